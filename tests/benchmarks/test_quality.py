from importlib import import_module
from pathlib import Path

import pytest

from benchmarks.quality import __main__ as quality
from benchmarks.quality import suites


@pytest.mark.parametrize("name", suites.NAMES)
def test_the_splits_share_no_seed_or_instance(name: str) -> None:
    suite = import_module(f"benchmarks.quality.suites.{name}").SUITE
    tune, report = ({case.run for case in suite.cases(split)} for split in ("tune", "report"))
    assert tune and report
    assert not tune & report


def test_the_command_runs_only_what_passes_the_filters(
    tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    words = "bbob --solvers lshade --problems 1 2 --dims 5 --per-dim 20 --runs 1 --workers 1"
    quality.main([*words.split(), "--results", str(tmp_path)])
    assert len((tmp_path / "bbob" / "lshade.jsonl").read_text().splitlines()) == 2
    assert "| Score | 20 D, D=5 | CPU" in capsys.readouterr().out
