"""Check a session's TextGrid with praatio and its ELAN document with pympi-ling, and save each again.

Usage: python read_tiers.py SESSION, with SESSION-textgrid and SESSION-elan beside it.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pympi
from praatio import textgrid

Tiers = dict[str, list[tuple[float, float, str]]]


def check(tiers: Tiers, segments: list[Any], within_s: float) -> None:
    """Every segment and comment is in a row of its tier, and there is nothing else."""
    left = [(name.split(" (")[0], *entry) for name, entries in tiers.items() for entry in entries]
    for segment in segments:
        tier = segment.get("tier", "letter")
        tier += "s" if tier in ("letter", "word", "line") else ""
        for text in filter(None, [segment["label"] or "?", segment.get("comment")]):
            found = next(entry for entry in left if (entry[0], entry[3]) == (tier, text))
            assert max(abs(found[1] - segment["start_s"]), abs(found[2] - segment["end_s"])) < within_s
            left.remove(found)
    assert not left, left
    counted = [s for s in segments if "tier" not in s and s["status"] == "accepted" and s["label"]]
    assert [text for _, _, text in tiers["letters"]] == [segment["label"] for segment in counted]


def main() -> None:
    session = sys.argv[1]
    segments = json.loads(Path(session, "segments.json").read_text("utf-8"))["segments"]

    path = next(Path(f"{session}-textgrid").glob("*.TextGrid"))
    grid = textgrid.openTextgrid(str(path), includeEmptyIntervals=False, reportingMode="error")
    check({tier.name: list(tier.entries) for tier in grid.tiers}, segments, 1e-9)
    grid.save(str(path.with_name("again")), format="short_textgrid", includeBlankSpaces=True)

    path = next(Path(f"{session}-elan").glob("*.eaf"))
    document = pympi.Eaf(str(path))
    tiers = {
        name: [
            (start / 1e3, end / 1e3, text) for start, end, text in document.get_annotation_data_for_tier(name)
        ]
        for name in document.get_tier_names()
    }
    check(tiers, segments, 5.1e-4)
    document.to_file(str(path.with_name("again")))


if __name__ == "__main__":
    main()
