"""Arithmetic without floating-point warnings: failures are infinite by design."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")


def quietly(function: Callable[P, T]) -> Callable[P, T]:
    # NumPy's own decorator takes a third of the time of a `with`, but is thread-safe only from 2.0.
    if not np.__version__.startswith("1."):
        return np.errstate(all="ignore")(function)

    @wraps(function)
    def quiet(*args: P.args, **kwargs: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return quiet
