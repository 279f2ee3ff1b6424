"""Ill-conditioned least-squares fits to synthetic data.

Several forms are those of NIST's nonlinear regression problems; the data and constants are not.
Every solver searches the ranges on a linear scale, as a user who knows little about them would.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from benchmarks.harness.problem import Array, Problem

TOLERANCE = 1e-6
"""A fit has reached the optimum when its sum of squares is this close, relatively."""
_NOISE = 1e-3


@dataclass(frozen=True)
class Curve:
    model: Callable[..., Array]
    times: Array
    truth: Sequence[float]
    bounds: Sequence[tuple[float, float]]

    def problem(self, seed: int) -> Problem:
        """The sum of squares on a noisy sample, in units of its least value."""
        clean = self.model(self.times, *self.truth)
        data = clean * np.random.default_rng(seed).normal(1, _NOISE, len(clean))
        bounds = np.array(self.bounds, float)
        fit = least_squares(
            lambda p: self.model(self.times, *p) - data,
            self.truth,
            jac="cs",
            bounds=bounds.T,
            x_scale=np.abs(self.truth),
            ftol=1e-14,
            xtol=1e-14,
            gtol=None,
        )

        def relative_squares(x: Array) -> Array:
            with np.errstate(all="ignore"):
                residuals = self.model(self.times, *x.T[:, :, None]) - data
                return np.asarray((residuals**2).sum(axis=1) / (2 * fit.cost))

        return Problem(relative_squares, bounds, optimum=1.0, tolerance=TOLERANCE)


CURVES = {
    "two-decays": Curve(
        lambda t, a, j, b, k: a * np.exp(-j * t) + b * np.exp(-k * t),
        np.geomspace(0.01, 200, 40),
        (800, 2.5, 12, 0.02),
        [(0.1, 1e4), (1e-3, 100)] * 2,
    ),
    "three-decays": Curve(
        lambda t, a, i, b, j, c, k: a * np.exp(-i * t) + b * np.exp(-j * t) + c * np.exp(-k * t),
        np.linspace(0, 4, 40),
        (0.4, 0.5, 1.1, 2.5, 2.0, 9.0),
        [(1e-2, 100), (1e-2, 100)] * 3,
    ),
    "meyer": Curve(
        lambda t, a, b, c: a * np.exp(b / (t + c)),
        np.linspace(40, 130, 19),
        (0.008, 5800, 330),
        [(1e-4, 10), (100, 1e5), (10, 1e4)],
    ),
    "thurber": Curve(
        lambda t, a, b, c, d, e, f, g: (
            (a + t * (b + t * (c + t * d))) / (1 + t * (e + t * (f + t * g)))
        ),
        np.linspace(-3, 2, 36),
        (1300, 1500, 590, 76, 0.95, 0.4, 0.05),
        [(1, 1e4), (1, 1e4), (1, 1e4), (1, 1e3), (1e-3, 10), (1e-3, 10), (1e-3, 1)],
    ),
    "enzyme": Curve(
        lambda t, a, b, c, d: a * t * (t + b) / (t * (t + c) + d),
        np.geomspace(0.05, 5, 20),
        (0.2, 0.25, 0.1, 0.15),
        [(1e-3, 100)] * 4,
    ),
    "dose-response": Curve(
        lambda t, floor, span, half, slope: floor + span / (1 + (half / t) ** slope),
        np.geomspace(1e-5, 1, 30),
        (4, 950, 3e-3, 1.4),
        [(0.01, 1e3), (1, 1e5), (1e-6, 10), (0.1, 10)],
    ),
}
