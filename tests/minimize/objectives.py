"""Objectives that worker processes can import quickly."""

import os
import time
from pathlib import Path

from tests.support import wait_until


def sphere(x):
    return float(sum(value**2 for value in x))


def jittery(x):
    time.sleep(os.urandom(1)[0] / 50_000)
    return sphere(x)


def meet(folder, count):
    """Return once `count` calls have arrived, so that they must all be running at once."""
    Path(folder, os.urandom(8).hex() + ".here").touch()
    wait_until(lambda: len(list(Path(folder).glob("*.here"))) >= count)


def starts(count):
    """Start points that tell an objective which trial it is running: x[0] is the id."""
    return [[trial, 0] for trial in range(count)]
