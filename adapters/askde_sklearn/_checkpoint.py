"""The checkpoint file: the candidates so far, their finished fits, and what they were made for.

It holds results and no optimizer, so its fits stay good when an algorithm changes.
"""

import copy
import math
import os
from numbers import Integral
from typing import Any

from sklearn.utils import check_random_state

from askde.state.documents import Format
from askde.state.files import read_json, write_json
from askde_sklearn._candidate import Candidate, Fit
from askde_sklearn._fingerprint import fingerprint

CHECKPOINT = Format("askde.DESearchCV", 1, "a checkpoint of DESearchCV")
_SCORES, _TIMES = ("test_scores", "train_scores"), ("fit_time", "score_time")


class Checkpoint:
    """Opening reads and checks the file, if there is one. Only `save` writes."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.path.abspath(os.path.expanduser(path))
        self._made_for: dict[str, str] = {}
        self._fold_seed: int | None = None
        self._rows: list[Any] = []
        if os.path.exists(self._path):
            content = CHECKPOINT.unseal(read_json(self._path), dict, self._path)
            self._made_for, self._fold_seed = content["made_for"], content["fold_seed"]
            self._rows = content["candidates"]
        elif not os.path.isdir(folder := os.path.dirname(self._path)):
            raise FileNotFoundError(f"the folder of the checkpoint, {folder}, does not exist")

    def repeatable(self, cv: Any) -> Any:
        """The splitter, seeded from the file if it would shuffle differently in the next run."""
        if isinstance(getattr(cv, "random_state", 0), Integral):
            return cv
        if self._fold_seed is None:
            self._fold_seed = int(check_random_state(cv.random_state).randint(2**31 - 1))
        seeded = copy.copy(cv)
        seeded.random_state = self._fold_seed
        return seeded

    def restore(self, subjects: dict[str, Any], error_score: Any) -> list[Candidate]:
        """The stored candidates, provided that they were made for these `subjects`."""
        made_for = {name: fingerprint(subject) for name, subject in subjects.items()}
        others = [name for name in self._made_for if self._made_for[name] != made_for[name]]
        if others:
            raise ValueError(
                f"the checkpoint {self._path} was made for another search, which differs in its "
                f"{' and '.join(others)}. Give each search its own path, or delete the file to "
                "start again"
            )
        self._made_for = made_for
        return [_read_candidate(row, error_score) for row in self._rows]

    def save(self, candidates: list[Candidate]) -> None:
        # Until a fit succeeds, a file would only stand in the way of correcting the search.
        if all(fit["fit_error"] for candidate in candidates for fit in candidate.fits.values()):
            return
        # A run with a smaller n_iter keeps the candidates that it does not use.
        rows = [*map(_write_candidate, candidates), *self._rows[len(candidates) :]]
        content = {"made_for": self._made_for, "fold_seed": self._fold_seed, "candidates": rows}
        write_json(self._path, CHECKPOINT.seal(content))


def _write_candidate(candidate: Candidate) -> dict[str, Any]:
    fits = [{"fold": fold, **_write_fit(fit)} for fold, fit in sorted(candidate.fits.items())]
    return {**vars(candidate), "fits": fits}


def _read_candidate(row: dict[str, Any], error_score: Any) -> Candidate:
    fits = {
        fit["fold"]: _read_fit(fit, error_score)
        for fit in row["fits"]
        if not (error_score == "raise" and _has_failed(fit))  # fitted again, to succeed or raise
    }
    return Candidate(row["key"], row["point"], row["record"], fits)


def _has_failed(fit: Fit) -> bool:
    """In fitting, or in scoring, of which scikit-learn leaves no trace but the NaN."""
    scores = fit["test_scores"]
    numbers = scores.values() if isinstance(scores, dict) else [scores]
    return bool(fit["fit_error"]) or any(map(math.isnan, numbers))


def _write_fit(fit: Fit) -> dict[str, Any]:
    error = fit["fit_error"]
    scores = {name: None if error else _plain_score(fit[name]) for name in _SCORES if name in fit}
    if error:  # the frames of a traceback are long, and name the user's folders
        lines = error.splitlines(keepends=True)
        error = "".join(line for line in lines if not line.startswith(("  ", "Traceback")))
    return {**scores, **{name: fit[name] for name in _TIMES}, "fit_error": error}


def _read_fit(row: dict[str, Any], error_score: Any) -> Fit:
    fit = {name: row[name] for name in (*_TIMES, "fit_error")}
    for name in row.keys() & _SCORES:
        fit[name] = error_score if row["fit_error"] else row[name]
    return fit


def _plain_score(score: Any) -> Any:
    if isinstance(score, dict):
        return {name: float(value) for name, value in score.items()}
    return float(score)
