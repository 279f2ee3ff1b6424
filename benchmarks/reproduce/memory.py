"""Peak memory at D=100: `python -m benchmarks.reproduce.memory`. Not for Windows."""

import multiprocessing
import resource
import sys

import numpy as np

import askde
from benchmarks.harness import markdown

DIMENSION = 100
# Populations only shrink. This fills the archives, and takes olshade-cs into its second phase.
GENERATIONS = 40
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024

CASES = [
    *((name, 10**6) for name in askde.available_algorithms() if name != "auto"),
    ("o-lshade", 10**7),  # From this budget on, both arrays have their full size.
    ("olshade-cs", 10**7),
    ("ulshade-cs", 2 * 10**7),  # Larger than the second phase of olshade-cs ever gets.
]


def measure(name: str, budget: int) -> tuple[str, str, str, int]:
    """The case, its largest batch, and the peak resident size of this process in MB."""
    optimizer = askde.Optimizer([(-100, 100)] * DIMENSION, budget, algorithm=name, seed=1)
    largest = 0
    for _ in range(GENERATIONS):
        batch = optimizer.ask()
        optimizer.tell(batch, np.square(batch.x - 30).sum(axis=1))
        largest = max(largest, len(batch))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _BYTES_PER_UNIT
    return name, f"{budget:,}", f"{largest:,}", round(peak / 1e6)


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.starmap(measure, CASES, chunksize=1)
    print(markdown.table(["Algorithm", "Budget", "Points", "Peak MB"], rows))
