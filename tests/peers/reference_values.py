"""Print the answers that core's filters, wavelets, DTW and statistics are tested against.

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


def hudgins(x: Array) -> list[float]:
    """Mean absolute value, zero crossings, slope sign changes and waveform length."""
    slopes = np.diff(x)
    crossings, turns = np.sum(x[1:] * x[:-1] < 0), np.sum(slopes[1:] * slopes[:-1] < 0)
    return [float(value) for value in (np.abs(x).mean(), crossings, turns, np.abs(slopes).sum())]


def signed_rank_p(differences: Array) -> float:
    """Two-sided, over every assignment of signs, which is exact with ties and zeros too."""
    method = stats.PermutationMethod(n_resamples=2 ** len(differences))
    return float(stats.wilcoxon(differences, method=method).pvalue)


def main() -> None:
    random = np.random.RandomState(7)
    x = random.normal(0.5, 2, 91).round(2)
    a = random.normal(0, 1, (17, 3)).round(2)
    b = random.normal(0, 1, (20, 3)).round(2)

    tied = np.array([2, -1, 0, 2, 3, 1, -2, 5, 0, 3, 1], dtype=float)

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
        "hudgins_features": hudgins(x),
        "tied_differences": tied,
        "signed_rank_of_tied": signed_rank_p(tied),
        "signed_rank_of_first_2_to_12": [signed_rank_p(x[:n]) for n in range(2, 13)],
        "signed_rank_of_series_a": stats.wilcoxon(
            a.ravel() + 1e-4 * np.arange(a.size), method="exact"
        ).pvalue,
        "sd_and_t_interval_of_first_2_3_4_7_30_91": [
            (np.std(x[:n], ddof=1), *stats.ttest_1samp(x[:n], 0).confidence_interval())
            for n in (2, 3, 4, 7, 30, 91)
        ],
    }
    lines = (
        f'  "{name}": {json.dumps(np.round(np.ravel(np.array(value)), 6).tolist())}'
        for name, value in values.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()
