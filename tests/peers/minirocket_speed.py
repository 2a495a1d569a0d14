"""Time aeon's MiniRocket on one thread, warmed up, and print its seconds and its accuracy.

The argument is a JSON file with `series` (take, frame, channel), `labels` and `is_training`.
It needs `pip install 'aeon>=1'`, in an environment without the tests' pinned packages.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from aeon.classification.convolution_based import MiniRocketClassifier
from threadpoolctl import threadpool_limits


def main() -> None:
    takes = json.loads(Path(sys.argv[1]).read_text())
    series = np.ascontiguousarray(np.array(takes["series"], dtype=np.float32).transpose(0, 2, 1))
    labels, is_training = np.array(takes["labels"]), np.array(takes["is_training"])
    # MiniRocket adds channels together, so they need one scale.
    training = series[is_training]
    series = (series - training.mean(axis=(0, 2), keepdims=True)) / training.std(axis=(0, 2), keepdims=True)

    times_s = []
    with threadpool_limits(1):
        for _ in range(4):
            started = time.perf_counter()
            classifier = MiniRocketClassifier(n_jobs=1, random_state=0)
            guesses = classifier.fit(series[is_training], labels[is_training]).predict(series[~is_training])
            times_s.append(time.perf_counter() - started)
    print(min(times_s), np.mean(guesses == labels[~is_training]))


if __name__ == "__main__":
    main()
