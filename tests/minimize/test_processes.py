"""`workers=k`: real processes, crashes and signals."""

import os
import signal
import subprocess
import threading
import time

import psutil
import pytest
from loky.backend.process import LokyProcess

import askde
from tests.minimize.objectives import meet, sphere, starts
from tests.support import BOX, PATIENCE, gone, python, wait_until

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def test_a_lambda_runs_in_so_many_processes_which_then_end(tmp_path, path):
    askde.minimize(lambda x: meet(tmp_path, 3) or os.getpid(), BOX, 9, workers=3, study=path)
    pids = {int(trial.value) for trial in askde.Study(path).trials()}
    assert len(pids - {os.getpid()}) == 3
    assert all(map(gone, pids))


def test_a_synchronous_run_equals_the_serial_one():
    options = {"algorithm": "lshade", "seed": 1}
    parallel = askde.minimize(sphere, BOX, 150, workers=2, synchronous=True, **options)
    assert parallel.trace == askde.minimize(sphere, BOX, 150, **options).trace


@posix
def test_a_crash_fails_only_its_own_trial(tmp_path, path):
    def fun(x):
        if x[0] == 0:  # in flight during both crashes
            wait_until(lambda: askde.Study(path).result.nfev == 4)
        elif x[0] == 1:
            program = subprocess.Popen(["sleep", "1000"])
            (tmp_path / "program").write_text(str(program.pid))
            os.kill(os.getpid(), signal.SIGKILL)
        elif x[0] == 2:
            os._exit(3)
        return 1 / int(x[0] - 3)

    askde.minimize(fun, BOX, 5, x0=starts(5), workers=2, study=path, catch=ZeroDivisionError)
    assert [trial.reason for trial in askde.Study(path).trials()] == [
        None,
        "its worker died (SIGKILL)",
        "its worker died (exit code 3)",
        "ZeroDivisionError: division by zero",
        None,
    ]
    wait_until(lambda: gone(int((tmp_path / "program").read_text())))


@posix
def test_a_worker_that_dies_between_trials_costs_no_trial(path):
    def kill_the_worker(result):
        if result.nfev == 1:
            os.kill(int(result.fun), signal.SIGKILL)
            wait_until(lambda: not psutil.pid_exists(int(result.fun)))

    result = askde.minimize(lambda x: os.getpid(), BOX, 6, workers=2, callback=kill_the_worker)
    assert (result.nfev, result.nfailed) == (6, 0)


def test_an_exception_arrives_with_its_traceback_even_if_it_cannot_be_rebuilt():
    class SolverError(Exception):
        def __init__(self, step, residual):
            super().__init__(f"residual {residual} at step {step}")

    def diverge(x):
        raise SolverError(4, 1e9)

    with pytest.raises(RuntimeError, match=r"SolverError: residual .* at step 4") as caught:
        askde.minimize(diverge, BOX, 1, workers=2)
    assert "in diverge" in str(caught.value.__cause__)


def test_an_objective_that_cannot_travel_is_an_error_and_spends_no_budget(path):
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to worker processes"):
        askde.minimize(lambda x: lock.locked(), BOX, 1, workers=2, study=path)
    assert not path.exists()

    class Unloadable:
        __call__ = float

        def __reduce__(self):
            return __import__, ("a_module_that_the_worker_lacks",)

    with pytest.raises(ModuleNotFoundError):
        askde.minimize(Unloadable(), BOX, 1, workers=2, study=path, catch=Exception)
    assert askde.Study(path).result.nfev == 0


def test_timeout_ends_trials_that_hang():
    start = time.monotonic()
    assert askde.minimize(lambda x: time.sleep(1000), BOX, 5, workers=2, timeout=0.5).nfev == 0
    assert time.monotonic() - start < PATIENCE


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGKILL", 9)])
def test_a_signal_keeps_finished_work_and_leaves_no_process(tmp_path, path, number):
    code = """
        import signal, subprocess, askde
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def simulate(x):
            if x[0] >= 2:
                subprocess.run(["sleep", "1000"], check=True)
            return 1.0

        askde.minimize(simulate, [(-5, 5)] * 2, 6, workers=2, study=sys.argv[1], catch=Exception)
    """
    study = askde.Study.create(path, BOX, 6, x0=starts(6))
    with python(code, path, start_new_session=True, stderr=subprocess.DEVNULL) as driver:
        family = psutil.Process(driver.pid).children
        wait_until(lambda: [child.name() for child in family(True)].count("sleep") == 2)
        children = family(True)
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)
        assert driver.wait(PATIENCE) == -number
        wait_until(lambda: all(gone(child.pid) for child in children))
    assert [trial.state for trial in study.trials()] == ["complete"] * 2 + ["pending"] * 2
    ran = []
    askde.minimize(lambda x: ran.append(x[0]) or 1.0, BOX, 6, study=path)
    assert ran == [2, 3, 4, 5]


@posix
def test_ctrl_c_while_a_worker_starts_does_not_leave_it_behind(monkeypatch):
    started, start = [], LokyProcess.start

    def interrupted_start(process):
        start(process)
        started.append(process.pid)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(LokyProcess, "start", interrupted_start)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            askde.minimize(sphere, BOX, 5, workers=2)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert [gone(pid) for pid in started] == [True]


def test_the_copy_of_loky_inside_joblib_does_not_start_the_workers():
    code = """
        import loky
        import joblib
        import askde

        print(askde.minimize(lambda x: float("joblib" in sys.modules), [(0, 1)], 1, workers=2).fun)
    """
    with python(code) as process:
        assert process.communicate(timeout=PATIENCE)[0] == "0.0\n"


def test_workers_share_the_cores_unless_the_user_has_said_how(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "7")

    def threads(x):
        return 10 * int(os.environ["MKL_NUM_THREADS"]) + int(os.environ["OPENBLAS_NUM_THREADS"])

    assert askde.minimize(threads, BOX, 1, workers=1000).fun == 71
