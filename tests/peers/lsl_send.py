"""Send streams through the real liblsl, as the JSON plan in the argument says, and then stay until killed.

Each of the plan's `streams` has a name, type, format, channel count and rate, and perhaps labels and units.
Its samples are either `markers`, pairs of time and value, or a `file` of float64 rows that start with the time.
"""

import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

CHUNK_S = 0.01
LONGEST_WAIT_S = 900


@dataclass
class Stream:
    outlet: pylsl.StreamOutlet
    times_s: np.ndarray
    values: Any
    has_own_stamps: bool
    sent: int = 0

    def send_until(self, end_s: float, origin_s: float) -> None:
        rows = slice(self.sent, int(np.searchsorted(self.times_s, end_s)))
        if rows.stop > rows.start:
            stamps = (origin_s + self.times_s[rows]).tolist() if self.has_own_stamps else 0.0
            self.outlet.push_chunk(self.values[rows], stamps)
        self.sent = rows.stop


def open_stream(plan: dict[str, Any]) -> Stream:
    # No source id, as in the simplest scripts.
    info = pylsl.StreamInfo(plan["name"], plan["type"], plan["channels"], plan["rate_hz"], plan["format"], "")
    if "labels" in plan:
        info.set_channel_labels(plan["labels"])
        info.set_channel_units(plan["units"])
    values: Any
    if "file" in plan:
        rows = np.fromfile(plan["file"]).reshape(-1, plan["channels"] + 1)
        times_s, values = rows[:, 0].copy(), rows[:, 1:]
        if plan["format"] == "string":
            values = [[repr(value) for value in row] for row in values.tolist()]
    else:
        markers = plan.get("markers", [])
        times_s, values = np.array([at_s for at_s, _ in markers]), [[value] for _, value in markers]
    outlet = pylsl.StreamOutlet(info, max_buffered=plan.get("buffered_s", 360))
    return Stream(outlet, times_s, values, plan.get("has_own_stamps", True))


def main() -> None:
    plan = json.loads(Path(sys.argv[1]).read_text())
    streams = [open_stream(stream) for stream in plan["streams"]]
    print("offering", file=sys.stderr, flush=True)
    streams_with_samples = [stream for stream in streams if len(stream.times_s)]
    if not all(stream.outlet.wait_for_consumers(LONGEST_WAIT_S) for stream in streams_with_samples):
        sys.exit("nobody came")
    time.sleep(plan.get("wait_s", 0))

    speed, start_s = plan.get("speed", 1), pylsl.local_clock()
    for turn in range(plan.get("turns", 1)):
        turn_s = turn * plan.get("turn_s", 0)
        for stream in streams:
            stream.sent = 0
        while any(stream.sent < len(stream.times_s) for stream in streams):
            time.sleep(CHUNK_S)
            reached_s = (pylsl.local_clock() - start_s) * speed - turn_s
            for stream in streams:
                stream.send_until(reached_s, plan.get("origin_s", start_s) + turn_s)
    print("sent", file=sys.stderr, flush=True)
    time.sleep(LONGEST_WAIT_S)


if __name__ == "__main__":
    main()
