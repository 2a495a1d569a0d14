"""Check Inkband's import against files from SciPy, NumPy and openpyxl, and against pyxdf's reading.

Usage: python write_imports.py INKBAND, in a scratch folder that holds lab.xdf.
"""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyxdf
import scipy.io


def imported(name: str, *options: str) -> pd.DataFrame:
    subprocess.run([sys.argv[1], "import", name, *options, "--out", f"{name}-session"], check=True)
    return pd.read_parquet(f"{name}-session/emg.parquet")


def check_writers() -> None:
    emg = np.random.default_rng(1).integers(-900, 900, (300, 3), dtype=np.int16)
    scipy.io.savemat("a.mat", {"take": {"signal": emg.T, "Fs": 500, "note": "text"}}, do_compression=True)
    scipy.io.wavfile.write("whole.wav", 500, emg)
    scipy.io.wavfile.write("float.wav", 500, emg.astype(np.float32))
    np.save("a.npy", np.asfortranarray(emg.astype(">f8")))
    np.savez_compressed("a.npz", signal=emg, fs=500)
    with gzip.open("a.csv.gz", "wt") as file:
        pd.DataFrame(emg).to_csv(file)
    book = openpyxl.Workbook()
    for row in [["a", "b", "c"], *emg.tolist()]:
        book.worksheets[0].append(row)
    book.save("a.xlsx")
    stated = [imported(name) for name in ["a.mat", "whole.wav", "float.wav", "a.npz"]]
    given = [imported(name, "--rate", "500") for name in ["a.npy", "a.csv.gz", "a.xlsx"]]
    for table in stated + given:
        np.testing.assert_array_equal(table.iloc[:, 1:], emg)
        np.testing.assert_allclose(table["time_s"], np.arange(len(emg)) / 500)


def check_xdf() -> None:
    (emg, markers, _), _ = pyxdf.load_xdf("lab.xdf")
    table, origin_s = imported("lab.xdf"), emg["time_stamps"][0]
    np.testing.assert_array_equal(table.iloc[:, 1:], emg["time_series"])
    np.testing.assert_allclose(table["time_s"], emg["time_stamps"] - origin_s, atol=1e-5)
    segments = json.loads(Path("lab.xdf-session/segments.json").read_text("utf-8"))["segments"]
    assert [[segment["label"]] for segment in segments] == markers["time_series"]
    starts_s = [segment["start_s"] for segment in segments]
    np.testing.assert_allclose(starts_s, markers["time_stamps"] - origin_s, atol=1e-5)


if __name__ == "__main__":
    check_writers()
    check_xdf()
