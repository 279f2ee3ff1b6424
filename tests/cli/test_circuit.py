"""The example in examples/circuit, with the real ngspice."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

import askde
from tests.support import wait_until

TUNE = Path(__file__).parents[2] / "examples" / "circuit" / "tune.sh"


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_amplifier_meets_its_specification_after_a_kill(start):
    env = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    first = start("sh", TUNE, env=env)
    wait_until(lambda: Path("amplifier.db.trials/100").exists() or first.poll() is not None)
    assert first.poll() is None, first.stderr.read()
    first.kill()
    first.wait()
    study = askde.Study("amplifier.db")
    finished = study.trials("complete")
    assert finished and not study.done

    subprocess.run(["sh", TUNE], env=env, check=True, capture_output=True)
    trials = study.trials()
    assert [(trial.id, trial.state) for trial in trials] == [(n, "complete") for n in range(200)]
    assert [trials[trial.id] for trial in finished] == finished
    assert len(list(Path("amplifier.db.trials").glob("*.old*"))) <= 2  # one for each worker

    # Simulate the winner again, and read the measurements rather than the constraints.
    netlist = f"amplifier.db.trials/{study.best()[0].id}/amplifier.cir"
    output = subprocess.run(["ngspice", "-b", netlist], capture_output=True, text=True).stdout
    got = {name: float(n) for name, n in re.findall(r"^(\w+) += +(\S+)", output, re.MULTILINE)}
    assert got["power"] == study.result.fun <= 1
    assert got["mid"] >= 20 and min(got["low"], got["high"]) >= got["mid"] - 3
    assert got["swing"] >= 1.9
