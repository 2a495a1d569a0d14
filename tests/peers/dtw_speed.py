"""Time Inkband's DTW against dtaidistance's C, one thread each, and check that they agree.

One query against 784 series of 100 frames and 8 channels; squared cost, no band, no pruning.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from dtaidistance import dtw_ndim

REPOSITORY = Path(__file__).resolve().parents[2]


def main() -> None:
    series = np.random.default_rng(1).normal(size=(785, 100, 8)).cumsum(axis=1).astype("<f4")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.f32"
        series.tofile(path)
        command = ["cargo", "bench", "--quiet", "--workspace", "--bench", "dtw", "--", str(path)]
        ours = json.loads(subprocess.run(command, cwd=REPOSITORY, check=True, stdout=subprocess.PIPE).stdout)

    # One call for all pairs with the query, so that Python's own time does not count against it.
    doubles = series.astype(np.float64)
    times_ms = []
    for _ in range(30):
        started = time.perf_counter()
        theirs = dtw_ndim.distance_matrix(
            doubles, block=((0, 1), (1, 785)), compact=True, use_c=True, parallel=False, use_pruning=False
        )
        times_ms.append(1e3 * (time.perf_counter() - started))

    np.testing.assert_allclose(np.sqrt(ours["squared"]), theirs, rtol=1e-4)
    print(f"dtaidistance: {min(times_ms):.1f} ms")
    print(f"inkband: {ours['ms']:.2f} ms")
    print(f"ratio: {min(times_ms) / ours['ms']:.1f}")


if __name__ == "__main__":
    main()
