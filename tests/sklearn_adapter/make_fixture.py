"""Writes the fixture of a new checkpoint format: python -m tests.sklearn_adapter.make_fixture

Fixtures of earlier formats stay as they are, and so does the search below.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import stats
from sklearn.linear_model import Ridge

import askde
from askde_sklearn._checkpoint import CHECKPOINT
from tests.sklearn_adapter.support import Bowl, X, bowl_search, two_metrics

FIXTURES = Path(__file__).parent / "fixtures"
FINISHED_FITS = 19


def fixture_search(path):
    space = [
        {"a": stats.norm(), "b": stats.randint(0, 3), "tag": [None, "x", Ridge(alpha=2.0)]},
        {"a": askde.Float(-1, 1), "b": [0.5, 0.1, 2], "c": askde.Int(0, 4)},
    ]
    return bowl_search(
        space,
        Bowl(limit=0.6),
        algorithm=askde.algorithms.get("lshade").replace(population=6),
        scoring=two_metrics,
        target_metric="near",
        return_train_score=True,
        checkpoint=path,
    )


def fit(search):
    return search.fit(X, np.array(list("ab" * 6)))


if __name__ == "__main__":
    Bowl.interrupt_after = FINISHED_FITS
    with suppress(KeyboardInterrupt):
        fit(fixture_search(FIXTURES / f"checkpoint-{CHECKPOINT.version}.json"))
