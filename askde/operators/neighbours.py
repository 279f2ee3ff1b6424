"""Nearest-neighbour searches, in blocks of rows so that no full distance matrix is held."""

from collections.abc import Iterator

import numpy as np

from askde.operators.arrays import Array

_BLOCK_NUMBERS = 2**18  # 2 MB, which stays in the cache


def _blocks(rows: int, width: int) -> Iterator[slice]:
    height = max(16, _BLOCK_NUMBERS // width)
    return (slice(start, start + height) for start in range(0, rows, height))


def nearest_euclidean(points: Array, count: int) -> Array:
    """Each point's `count` nearest, itself first. Ties go to the lower row."""
    norms = (points * points).sum(axis=1)
    lists = np.empty((len(points), count), np.intp)
    lists[:, 0] = np.arange(len(points))
    for block in _blocks(len(points), len(points)):
        # A row's own norm is left out: it does not change the row's order.
        distances = (-2 * points[block]) @ points.T
        distances += norms
        rows = np.arange(len(distances))
        for column in range(1, count):
            distances[rows, lists[block, column - 1]] = np.inf
            lists[block, column] = distances.argmin(axis=1)
    return lists


def nearest_manhattan(queries: Array, points: Array, count: int) -> Array:
    """The `count` points nearest to each query. Ties go to the lower row."""
    lists = np.empty((len(queries), count), np.intp)
    genes = np.ascontiguousarray(points.T)
    for block in _blocks(len(queries), len(points)):
        distances = np.zeros((len(queries[block]), len(points)))
        gap = np.empty_like(distances)
        for of_queries, of_points in zip(queries[block].T, genes, strict=True):
            distances += np.abs(np.subtract(of_queries[:, None], of_points, out=gap), out=gap)
        lists[block] = _lowest(distances, count)
    return lists


def _lowest(rows: Array, count: int) -> Array:
    """What a stable sort would put first. It is slow, so only rows with ties get one."""
    order = rows.argsort(axis=1)[:, : count + 1]
    lowest = np.take_along_axis(rows, order, axis=1)
    tied = (lowest[:, 1:] == lowest[:, :-1]).any(axis=1)
    order[tied] = rows[tied].argsort(axis=1, kind="stable")[:, : count + 1]
    return order[:, :count]
