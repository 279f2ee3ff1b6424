"""Who may take over whose trials."""

import json
import os
import signal
import sqlite3
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import askde
from askde.outcome import Report
from askde.study import leases
from askde.study.leases import LeasedStudy
from askde.study.liveness import Liveness, liveness, this_process
from tests.support import python, wait_until

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
HOLDER = """
    import time, askde
    from askde.study.leases import LeasedStudy
    from askde.study.liveness import this_process
    LeasedStudy(askde.Study(sys.argv[1])).claim(2)
    print(this_process(), flush=True)
    time.sleep(1000)
"""


def claim(driver, n):
    return driver.claim(n)[0].ids.tolist()


def report(trial, value):
    return Report([trial], np.array([value]), None, [None])


def on_another_machine(study):
    driver = LeasedStudy(study)
    driver._process = json.dumps(["another machine", os.getpid(), None])
    return driver


def let_time_pass(path, seconds):
    with closing(sqlite3.connect(path, timeout=60)) as sql, sql:
        sql.execute("UPDATE leases SET expires = expires - ?", [seconds])


def test_released_trials_are_taken_over_but_plain_asks_never_are(study, path):
    study.ask(2)
    first, second = LeasedStudy(study), LeasedStudy(study)
    with first.attended():
        batch, _ = first.claim(2)
        assert claim(second, 1) == [4]
        assert second.others_at_work
    let_time_pass(path, 10**6)
    taken, _ = second.claim(3)
    assert taken.ids.tolist() == [2, 3, 5]
    assert np.array_equal(taken.x[:2], batch.x)


def test_a_lease_from_another_machine_holds_until_it_lapses(study, path):
    remote, local = on_another_machine(study), LeasedStudy(study)
    assert claim(remote, 1) == [0]
    assert claim(local, 1) == [1]
    let_time_pass(path, leases.LEASE + 1)
    assert claim(local, 1) == [0]

    # The holder was only cut off. The first result counts, and neither driver fails.
    remote.tell(report(0, 1.0))
    local.tell(report(0, 2.0))
    assert study.trials()[0].value == 1.0


def test_a_lease_is_renewed_while_its_driver_is_busy(study, path, monkeypatch):
    monkeypatch.setattr(leases, "RENEWALS", 1200)
    remote = on_another_machine(study)

    def expiry():
        with closing(sqlite3.connect(path, timeout=60)) as sql:
            return sql.execute("SELECT expires FROM leases").fetchone()[0]

    with remote.attended():
        claim(remote, 1)
        let_time_pass(path, 10**6)
        wait_until(lambda: expiry() > time.time())
        assert claim(LeasedStudy(study), 1) == [1]


def test_a_trial_that_is_cancelled_while_it_runs_stays_cancelled(study):
    driver = LeasedStudy(study)
    claim(driver, 1)
    study.cancel(0)
    driver.tell(report(0, 1.0))
    assert (study.trials()[0].state, study.result.nfev) == ("cancelled", 0)


@linux
def test_a_holder_on_this_machine_keeps_its_trials_until_it_is_suspended_or_dead(study, path):
    driver = LeasedStudy(askde.Study(path))
    with python(HOLDER, path) as process:
        holder = process.stdout.readline()
        let_time_pass(path, leases.LEASE + 1)
        assert claim(driver, 1) == [2]

        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: liveness(holder) is Liveness.UNKNOWN)
        assert claim(driver, 1) == [0]

        let_time_pass(path, -(10**6))
        assert claim(driver, 1) == [3]
        process.kill()  # and not waited for, so it is a zombie
        wait_until(lambda: liveness(holder) is Liveness.DEAD)
        assert claim(driver, 1) == [1]


@linux
def test_a_reused_pid_is_not_the_holder():
    machine, pid, started = json.loads(this_process())
    assert liveness(json.dumps([machine, pid, started])) is Liveness.RUNNING
    assert liveness(json.dumps([machine, pid, "1"])) is Liveness.DEAD
