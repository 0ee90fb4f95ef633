"""The unit of time of every benchmark, which makes figures comparable between machines."""

import time

import numpy as np
from scipy.linalg.lapack import dgeqp3
from threadpoolctl import threadpool_limits


def yardstick(repeats: int = 300) -> float:
    """Median seconds for one pivoted QR of a 76 × 76 standard-normal matrix, on one thread."""
    matrix = np.asfortranarray(np.random.default_rng(0).standard_normal((76, 76)))
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            dgeqp3(matrix)
            seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))
