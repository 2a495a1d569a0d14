"""Check a session's exports with pandas, edfio and the BIDS validator.

Usage: python read_exports.py SESSION, with SESSION-csv, -parquet, -edf and -bids beside it.
The session itself is read without Inkband too.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import pandas as pd


def check_tables(session: Path, streams: list[Any], segments: list[Any]) -> None:
    for kind, read in [("csv", pd.read_csv), ("parquet", pd.read_parquet)]:
        folder = Path(f"{session}-{kind}")
        for stream in streams:
            stored = pd.read_parquet(session / stream["file"])
            table = read(folder / f"{stream['name']}.{kind}")
            assert list(table.columns) == [*stored.columns, "subject", "session", "data"]
            np.testing.assert_allclose(table[stored.columns], stored, rtol=1e-6)
        if streams[0]["name"] == "emg":
            assert len(read(folder / f"aligned.{kind}")) == streams[0]["samples"]
        assert read(folder / f"segments.{kind}")["label"].count() == len(segments)
    labels = pd.read_parquet(f"{session}-parquet/segments.parquet")["label"]
    assert list(labels) == [segment["label"] for segment in segments]


def check_edf(path: Path, stored: pd.DataFrame, segments: list[Any]) -> None:
    edf = edfio.read_edf(path)
    rate_hz = edf.signals[0].sampling_frequency
    assert len(set(edf.labels)) == len(edf.signals)
    marks = [note for note in edf.annotations if not note.text.startswith("BAD_")]
    accepted = [segment for segment in segments if segment["status"] == "accepted"]
    assert [note.text for note in marks] == [segment["label"] for segment in accepted]
    np.testing.assert_allclose([note.onset for note in marks], [s["start_s"] for s in accepted], atol=1e-6)
    if not edf.is_continuous:
        assert edf.reserved == "EDF+D"
        return
    slots = np.round(stored["time_s"].to_numpy() * rate_hz).astype(int)
    for signal in edf.signals:
        np.testing.assert_allclose(signal.data[slots], stored[signal.label], atol=1e-6)
    filled_s = sum(note.duration or 0 for note in edf.annotations if note.text.startswith("BAD_"))
    assert round(filled_s * rate_hz) == len(edf.signals[0].data) - len(stored)


def check_bids(root: Path) -> None:
    run = subprocess.run(["bids-validator-deno", str(root), "--json"], capture_output=True, check=False)
    issues = json.loads(run.stdout)["issues"]["issues"]
    errors = [issue for issue in issues if issue["severity"] == "error"]
    assert run.returncode == 0 and not errors, errors


def main() -> None:
    session = Path(sys.argv[1])
    streams = json.loads((session / "session.json").read_text("utf-8"))["streams"]
    segments = json.loads((session / "segments.json").read_text("utf-8"))["segments"]
    check_tables(session, streams, segments)
    for stream in streams:
        if stream["name"] != "pen":
            stored = pd.read_parquet(session / stream["file"])
            check_edf(Path(f"{session}-edf/{stream['name']}.edf"), stored, segments)
    check_bids(Path(f"{session}-bids"))


if __name__ == "__main__":
    main()
