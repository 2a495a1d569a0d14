"""Read the named streams through the real liblsl until they end, and write them to a JSON file."""

import json
import sys
import time
from pathlib import Path

import pylsl

LONGEST_S = 60


def main() -> None:
    path, *names = sys.argv[1:]
    print("looking", file=sys.stderr, flush=True)
    found: dict[str, pylsl.StreamInfo] = {}
    deadline = time.monotonic() + LONGEST_S
    while not found.keys() >= set(names) and time.monotonic() < deadline:
        # Without multicast, only one stream answers at once; liblsl asks the others after half a second.
        found |= {info.name(): info for info in pylsl.resolve_streams(1.0)}
    inlets = {name: pylsl.StreamInlet(found[name], recover=False) for name in names}
    streams = {}
    for name, inlet in inlets.items():
        inlet.open_stream(LONGEST_S)
        info = inlet.info(LONGEST_S)
        streams[name] = {
            "type": info.type(),
            "rate_hz": info.nominal_srate(),
            "labels": info.get_channel_labels(),
            "units": info.get_channel_units(),
            "can_drop_samples": info.desc().child("synchronization").child_value("can_drop_samples"),
            "stamps_s": [],
            "values": [],
        }
    while inlets and time.monotonic() < deadline:
        time.sleep(0.01)
        for name, inlet in list(inlets.items()):
            try:
                values, stamps_s = inlet.pull_chunk()
            except pylsl.util.LostError:
                del inlets[name]
                continue
            streams[name]["values"] += values
            streams[name]["stamps_s"] += stamps_s
    Path(path).write_text(json.dumps(streams))


if __name__ == "__main__":
    main()
