"""How busy `minimize` keeps its workers, and what the loop and a study cost.

python -m benchmarks.parallel busy | study | loop
"""

import argparse
import statistics
import tempfile
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import loky
import numpy as np

import askde
from askde.operators.arrays import Array
from benchmarks.harness import markdown
from benchmarks.speed import box, sphere

BOX = box(10)
SHORTEST, LONGEST = 0.05, 5.0  # seconds; run times are log-uniform between them


def uneven(log: Path, x: Array) -> float:
    start = time.time()
    time.sleep(SHORTEST * (LONGEST / SHORTEST) ** (zlib.crc32(x.tobytes()) / 2**32))
    with log.open("a") as file:
        file.write(f"{start} {time.time()}\n")
    return float(sphere(x))


def busy_shares(spans: Array, workers: int, call: float) -> tuple[float, float]:
    """The busy share of the whole call, and of its steady part.

    That part leaves out starting the processes, taken as the first tenth of the trials, and the
    end, when there is no trial left to give to a free worker.
    """
    first, last = np.quantile(spans[:, 0], [0.1, 1.0])
    whole = np.diff(spans).sum() / (workers * call)
    return float(whole), float(np.diff(spans.clip(first, last)).sum() / (workers * (last - first)))


def measure_busy(folder: Path, workers: int, trials: int) -> None:
    def bare_pool(fun: Callable[[Array], float]) -> None:
        with loky.ProcessPoolExecutor(workers) as pool:
            list(pool.map(fun, np.random.default_rng(1).random((trials, len(BOX)))))

    run = partial(askde.minimize, space=BOX, budget=trials, seed=1, workers=workers, progress=False)
    ways: dict[str, Callable[[Callable[[Array], float]], object]] = {
        "loky's `map`, no optimizer": bare_pool,
        "`minimize`": run,
        "`minimize` with a study": partial(run, study=folder / "busy.db"),
        "`minimize`, synchronous": partial(run, synchronous=True, budget=trials // 8),
    }
    shares = {}
    for index, (name, way) in enumerate(ways.items()):
        log, start = folder / f"{index}.log", time.time()
        way(partial(uneven, log))
        shares[name] = busy_shares(np.loadtxt(log), workers, time.time() - start)
    peer = next(iter(shares.values()))[1]
    rows = [
        [name, f"{whole:.1%}", f"{steady:.1%}", f"{steady / peer:.2f}"]
        for name, (whole, steady) in shares.items()
    ]
    print(
        markdown.table(["Run", "Busy, whole call", "Busy, steady", "Steady, against `map`"], rows)
    )


def filled_study(path: Path, algorithm: str, trials: int) -> askde.Study:
    study = askde.Study.create(path, BOX, 10**6, algorithm=algorithm, seed=1)
    for _ in range(trials // 500):
        batch = study.ask(500)
        study.tell(batch, sphere(batch.x))
    return study


def measure_study(folder: Path, algorithm: str, repeats: int) -> None:
    sizes = (1_000, 100_000)
    studies = {size: filled_study(folder / f"{size}.db", algorithm, size) for size in sizes}
    samples: dict[str, dict[int, list[tuple[float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )

    @contextmanager
    def timed(call: str, size: int) -> Iterator[None]:
        cpu, wall = time.process_time(), time.perf_counter()
        yield
        samples[call][size].append((time.process_time() - cpu, time.perf_counter() - wall))

    for _ in range(repeats):
        for size, study in studies.items():  # in turn, so that both meet the same load
            with timed("`ask(1)`", size):
                batch = study.ask(1)
            with timed("`tell`", size):
                study.tell(batch, sphere(batch.x))
            with timed("`result`", size):
                _ = study.result
            with timed("`best(10)`", size):
                study.best(10)
            with timed("`Study(path)`", size):
                askde.Study(study.path)
    rows = []
    for call, by_size in samples.items():
        small, large = (1000 * np.median(by_size[size], axis=0) for size in sizes)
        figures = np.column_stack([small, large, large / small]).ravel()
        rows.append([call, *(f"{figure:.2f}" for figure in figures)])
    later = ["at 100,000", "Ratio"]
    print(markdown.table(["Call", "CPU ms at 1,000", *later, "Wall ms at 1,000", *later], rows))
    print("\nFile sizes:", *(f"{s.path.stat().st_size / 1e6:.1f} MB" for s in studies.values()))


def measure_loop(trials: int, repeats: int) -> None:
    def by_hand() -> None:
        optimizer = askde.Optimizer(BOX, trials, algorithm="lshade", seed=1)
        while not optimizer.done:
            batch = optimizer.ask()
            optimizer.tell(batch, [sphere(x) for x in batch.x])

    run = partial(askde.minimize, sphere, BOX, trials, algorithm="lshade", seed=1, progress=False)
    ways: dict[str, Callable[[], object]] = {
        "ask and tell by hand": by_hand,
        "`minimize`": run,
        "`minimize` with a callback": partial(run, callback=lambda _: False),
        "`minimize`, vectorized": partial(run, vectorized=True),
    }
    samples = defaultdict(list)
    for _ in range(repeats):
        for name, way in ways.items():
            start = time.process_time()
            way()
            samples[name].append(1e6 * (time.process_time() - start) / trials)
    costs = {name: statistics.median(sample) for name, sample in samples.items()}
    by_hand_cost = costs["ask and tell by hand"]
    rows = [[name, f"{cost:.1f}", f"{cost / by_hand_cost:.2f}"] for name, cost in costs.items()]
    print(markdown.table(["Run", "CPU µs per trial", "Against the loop by hand"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    busy = parts.add_parser("busy", help="the share of the time that workers are busy")
    busy.add_argument("--workers", type=int, default=16)
    busy.add_argument("--trials", type=int, default=1600)
    study = parts.add_parser("study", help="a study's calls at 1,000 and at 100,000 trials")
    study.add_argument("--algorithm", default="lshade")
    parts.add_parser("loop", help="the cost per trial of a serial run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part == "busy":
            measure_busy(Path(folder), arguments.workers, arguments.trials)
        elif arguments.part == "study":
            measure_study(Path(folder), arguments.algorithm, repeats=100)
        else:
            measure_loop(trials=30_000, repeats=3)


if __name__ == "__main__":
    main()
