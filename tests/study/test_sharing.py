"""Many threads and processes on one study, and kills."""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from subprocess import PIPE

import pytest

import askde
from tests.support import BOX, PATIENCE, python, wait_until

ASK_AND_TELL = """
    import askde
    study = askde.Study(sys.argv[1])
    print("ready", flush=True)
    input()
    for _ in range(int(sys.argv[2])):
        ((trial, x),) = study.ask(1)
        sys.stdout.write(f"asked {trial}\\n"), sys.stdout.flush()
        study.tell(trial, trial + 0.5)
        sys.stdout.write(f"told {trial}\\n"), sys.stdout.flush()
"""


def ids(output, verb):
    return [int(line.split()[1]) for line in output.splitlines() if line.startswith(verb)]


def go(process):
    process.stdin.write("\n")
    process.stdin.flush()


def test_sixteen_processes_ask_and_tell_while_another_reads(study, path):
    with ExitStack() as stack:
        writers = [
            stack.enter_context(python(ASK_AND_TELL, path, 5, stdin=PIPE)) for _ in range(16)
        ]
        for writer in writers:
            assert writer.stdout.readline() == "ready\n"
        for writer in writers:
            go(writer)
        seen = []

        def read():
            seen.append(len(askde.Study(path).trials("complete")))
            return all(writer.poll() is not None for writer in writers)

        wait_until(read)
        assert [writer.returncode for writer in writers] == [0] * 16
        told = [trial for writer in writers for trial in ids(writer.stdout.read(), "told")]
    assert sorted(told) == list(range(80))
    assert seen == sorted(seen)
    assert [trial.value for trial in study.trials()] == [trial + 0.5 for trial in range(80)]
    assert study.result.nfev == 80


@pytest.mark.parametrize("shared", [True, False])
def test_threads_share_one_object_or_open_their_own(study, path, shared):
    def work(_):
        mine = study if shared else askde.Study(path)
        ((trial, _),) = mine.ask(1)
        mine.tell(trial, trial)
        return trial

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(work, range(24))) == list(range(24))
    assert study.result.nfev == 24


def test_one_of_many_creators_wins(path):
    def create(budget):
        try:
            return askde.Study.create(path, BOX, budget).budget
        except FileExistsError:
            return None

    with ThreadPoolExecutor(8) as pool:
        winners = [budget for budget in pool.map(create, range(10, 18)) if budget]
    assert winners == [askde.Study(path).budget]
    assert os.listdir(path.parent) == [path.name]


def test_every_call_that_returned_survives_a_kill(study, path):
    rng = random.Random(1)
    for _ in range(6):
        with python(ASK_AND_TELL, path, 150, stdin=PIPE) as process:
            go(process)
            output = "".join(process.stdout.readline() for _ in range(3))
            time.sleep(rng.uniform(0, 0.05))
            process.kill()
            output += process.stdout.read()
        reopened = askde.Study(path)
        states = {trial.id: trial.state for trial in reopened.trials()}
        assert ids(output, "told")
        assert all(states[trial] == "complete" for trial in ids(output, "told"))
        assert set(ids(output, "asked")) <= set(states)
        assert reopened.pending.ids.tolist() == [i for i in states if states[i] == "pending"]
        assert reopened.result.nfev == list(states.values()).count("complete")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_during_a_transaction_can_use_the_study(study, path):
    code = """
        import os, signal, threading, time, askde
        study, inside = askde.Study(sys.argv[1]), threading.Event()

        def slow_write():
            with study._store.transaction(write=True):
                study.ask(1)
                inside.set()
                time.sleep(0.2)

        threading.Thread(target=slow_write).start()
        inside.wait()
        if os.fork() == 0:
            signal.alarm(60)
            study.ask(1)
            os._exit(0)
        sys.exit(os.wait()[1] != 0)
    """
    with python(code, path) as process:
        assert process.wait(PATIENCE) == 0
    assert study.pending.ids.tolist() == [0, 1]
