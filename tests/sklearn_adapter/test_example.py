import runpy
from pathlib import Path


def test_example(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples/sklearn_svm.py"), run_name="__main__")
    assert float(capsys.readouterr().out.split()[-1]) > 0.93
