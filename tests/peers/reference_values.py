"""Print the answers that core's filters, wavelets and DTW are tested against.

Usage: python tests/peers/reference_values.py > core/src/reference.json
"""

import json

import numpy as np
import pywt
from dtaidistance import dtw_ndim
from numpy.typing import NDArray
from scipy import fft, linalg, signal, stats

Array = NDArray[np.float64]


def butterworth(x: Array, kind: str, cutoff_hz: float, rate_hz: float) -> Array:
    """Filter causally, as if the first sample had always been there."""
    b, a = signal.butter(2, cutoff_hz, kind, fs=rate_hz)
    return np.asarray(signal.lfilter(b, a, x, zi=signal.lfilter_zi(b, a) * x[0])[0])


def main() -> None:
    random = np.random.RandomState(7)
    x = random.normal(0.5, 2, 91).round(2)
    a = random.normal(0, 1, (17, 3)).round(2)
    b = random.normal(0, 1, (20, 3)).round(2)

    high = butterworth(x, "high", 20, 200)
    bands = pywt.wavedec(x, "db3", mode="symmetric", level=3)
    shrunk = [bands[0], *(pywt.threshold(band, 0.5, "soft") for band in bands[1:])]
    window = signal.windows.hamming(len(x))
    values = {
        "signal": x,
        "series_a": a,
        "series_b": b,
        "high_pass_20_at_200": high,
        "low_pass_2_at_200": butterworth(x, "low", 2, 200),
        "filtfilt_4_at_100": signal.filtfilt(*signal.butter(2, 4, fs=100), x, padlen=0),
        "activation_at_200": [
            np.sqrt(np.mean(high[max(0, end - 37) : end + 1] ** 2)) for end in range(len(x))
        ],
        "hamming_magnitudes": np.abs(fft.rfft((x - x.mean()) * window)) * 2 / window.sum(),
        "fourth_root_of_scatter_a": linalg.fractional_matrix_power(a.T @ a / len(a), 0.25),
        "db3_three_levels": np.concatenate(bands),
        "db3_soft_threshold_half": pywt.waverec(shrunk, "db3", mode="symmetric")[: len(x)],
        "dtw_squared_banded_euclidean": [
            dtw_ndim.distance(a, b),
            dtw_ndim.distance(a, b, window=2),
            dtw_ndim.distance(a, b, inner_dist="euclidean"),
        ],
        "wilson_81_of_263": tuple(stats.binomtest(81, 263).proportion_ci(method="wilson")),
        "singular_shares_a": linalg.svdvals(a) / linalg.svdvals(a).sum(),
        "dtw_path": dtw_ndim.warping_path(a, b),
    }
    lines = (
        f'  "{name}": {json.dumps(np.round(np.ravel(np.array(value)), 6).tolist())}'
        for name, value in values.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()
