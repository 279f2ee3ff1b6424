"""Write the study that every later release must open. Run it once for each new schema version."""

from pathlib import Path

import askde
from askde.outcome import Report
from askde.study import schema
from askde.study.leases import LeasedStudy

SPACE = {
    "rate": askde.Float(1e-4, 1, log=True),
    "ribs": askde.Int(2, 12),
    "shape": askde.Choice(["round", (1, 2), None]),
}
START = {"rate": 0.01, "ribs": 3, "shape": (1, 2)}


def main():
    import numpy as np

    path = Path(__file__).parent / "fixtures" / f"schema{schema.VERSION}.db"
    study = askde.Study.create(path, SPACE, 120, algorithm="lshade", seed=1, x0=START)
    batch = study.ask(60)
    study.tell(batch, 1.0 + batch.ids, np.where(batch.ids == 0, 0.5, -1.0))
    failed, cancelled, _ = study.ask(3).ids
    study.tell(failed, None, reason="the mesh did not converge")
    study.cancel(cancelled)
    study.add(START | {"ribs": 4}, 1.5, [-1.0])

    # A driver that was stopped with one trial running and one result held.
    driver = LeasedStudy(study)
    driver._process = '["elsewhere", 1, null]'
    with driver.attended():
        leased, _ = driver.claim(2)
        driver.hold(Report([int(leased.ids[1])], np.array([0.25]), np.array([[-2.0]]), [None]))


if __name__ == "__main__":
    main()
