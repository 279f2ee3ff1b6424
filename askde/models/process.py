"""A Gaussian process, for mixed spaces and few results."""

import math

import numpy as np

from askde.models.evidence import Evidence, squared_distances
from askde.operators.arrays import Array, Rng

_MOST_POINTS = 80
_PRIOR_NOISE = 0.03  # as a share of the variance
_PRIOR_SPREAD = 2.0  # of the logarithms of the noise and the inverse squared length scales
_ASCENT_STEPS = 6
_FIRST_OPTIMISM, _LAST_OPTIMISM = 3.5, 1.0  # in standard deviations


class GaussianProcess:
    """A Matérn 5/2 process with a length scale for each gene, and noise.

    Settings that a user tunes differ greatly in how much they matter, and their results are rough.
    An interpolation can express neither.
    """

    def __init__(self, evidence: Evidence, progress: float) -> None:
        self._optimism = _FIRST_OPTIMISM + (_LAST_OPTIMISM - _FIRST_OPTIMISM) * progress
        self._evidence, geometry = evidence, evidence.geometry
        widths = [len(labels) for labels in evidence.labels]
        self._gene_of = np.concatenate([geometry.ordered, np.repeat(geometry.unordered, widths)])
        count, most = len(evidence.x), _MOST_POINTS
        rows = np.arange(count)
        if count > most:  # the best half, and an even sample of the rest
            rest = np.linspace(most // 2, count - 1, most - most // 2).astype(np.intp)
            rows = np.append(rows[: most // 2], rest)
        self._points = self._place(evidence.x[rows])
        values = _even_out(evidence)[rows]
        self._relevance, noise = self._estimate(values)
        self._inverse = np.linalg.inv(self._kernel(self._points)[0] + noise * np.eye(len(rows)))
        values -= self._inverse.sum(axis=0) @ values / self._inverse.sum()
        self._weights = self._inverse @ values
        self._variance = values @ self._weights / len(rows)

    def _place(self, x: Array) -> Array:
        geometry = self._evidence.geometry
        flags = [0.5 * flag for flag in self._evidence.one_hot(x)]
        return np.hstack([np.nan_to_num(x[:, geometry.ordered], nan=0.5), *flags])

    def _kernel(self, points: Array) -> tuple[Array, Array]:
        """The correlations with the known points, and their slopes by squared distance."""
        scale = np.sqrt(5 * self._relevance[self._gene_of])
        squares = squared_distances(points * scale, self._points * scale)
        radii = np.sqrt(squares)
        decay = np.exp(-radii)
        return (1 + radii + squares / 3) * decay, (-5 / 6) * (1 + radii) * decay

    def _estimate(self, values: Array) -> tuple[Array, float]:
        """Inverse squared length scales and the noise: a few Rprop steps up the posterior."""
        dimension, count = self._evidence.geometry.dimension, len(values)
        prior = np.log(np.append(np.full(dimension, 16 / dimension), _PRIOR_NOISE))
        logs, steps, before = prior.copy(), np.full(dimension + 1, 0.7), np.zeros(dimension + 1)
        for _ in range(_ASCENT_STEPS):
            self._relevance, noise = np.exp(logs[:-1]), math.exp(logs[-1])
            kernel, slopes = self._kernel(self._points)
            inverse = np.linalg.inv(kernel + noise * np.eye(count))
            centred = values - inverse.sum(axis=0) @ values / inverse.sum()
            weights = inverse @ centred
            excess = np.outer(weights, weights * (count / (centred @ weights))) - inverse
            pulls, points = excess * slopes, self._points
            by_column = pulls.sum(axis=0) @ points**2 - (pulls @ points * points).sum(axis=0)
            by_gene = np.bincount(self._gene_of, by_column, dimension) * self._relevance
            gradient = np.append(by_gene, noise * np.trace(excess) / 2)
            direction = np.sign(gradient - (logs - prior) / _PRIOR_SPREAD**2)
            steps *= np.where(direction * before < 0, 0.5, 1.1)
            logs, before = logs + steps * direction, direction
        if not np.isfinite(logs).all():
            raise np.linalg.LinAlgError("the results do not differ")
        return np.exp(logs[:-1]), math.exp(logs[-1])

    def merit(self, candidates: Array, running: Array) -> Array:
        """A lower confidence bound, which narrows as the run goes on."""
        placed = self._place(self._evidence.blank_unused(np.vstack([candidates, running])))
        kernel = self._kernel(placed[: len(candidates)])[0]
        doubt = np.maximum(1 - (kernel @ self._inverse * kernel).sum(axis=1), 0.0)
        merit: Array = kernel @ self._weights - self._optimism * np.sqrt(self._variance * doubt)
        known = np.vstack([self._points, placed[len(candidates) :]])
        merit[squared_distances(placed[: len(candidates)], known).min(axis=1) < 1e-12] = np.inf
        return merit

    def minimum(self, rng: Rng, running: Array) -> Array | None:
        """The most promising of many points: anywhere, near the best, then near that one."""
        geometry = self._evidence.geometry
        centres = self._evidence.x[rng.integers(min(4, len(self._evidence.x)), size=150)]
        candidates = np.vstack([geometry.sample(rng, 100), self._vary(rng, centres)])
        best = candidates[self.merit(candidates, running).argmin()]
        candidates = np.vstack([best, self._vary(rng, np.tile(best, (100, 1)))])
        merit = self.merit(candidates, running)
        return candidates[merit.argmin()] if merit.min() < np.inf else None

    def _vary(self, rng: Rng, x: Array) -> Array:
        geometry = self._evidence.geometry
        anywhere = geometry.sample(rng, len(x))
        x = np.where(np.isnan(x), anywhere, x)
        moved = x + 10 ** rng.uniform(-2, -0.5, (len(x), 1)) * rng.standard_normal(x.shape)
        moved[:, geometry.unordered] = x[:, geometry.unordered]
        return geometry.reflect(
            np.where(rng.random(x.shape) < 0.5 / geometry.dimension, anywhere, moved)
        )


def _even_out(evidence: Evidence) -> Array:
    """The root of each result's rank: it spreads the good ones, and no outlier can bend it."""
    gaps = evidence.gap[evidence.wanted]
    ranks = gaps.searchsorted(evidence.gap, "left") + gaps.searchsorted(evidence.gap, "right")
    return np.where(evidence.wanted, np.sqrt(ranks / (2 * len(gaps))), 1.0)
