import math
import sys
from pathlib import Path

import numpy as np
import pytest

import askde
import askde.plot

pytest.importorskip("matplotlib")


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def told(path, values, constraints=None, space=((0, 1),), **options):
    study = askde.Study.create(path / "s.db", space, 100, seed=1, **options)
    study.tell(study.ask(len(values)), values, constraints)
    return study


def test_progress_follows_the_feasible_best_and_marks_failures(tmp_path):
    study = told(tmp_path, [None, 2, 9, 3, 1], [0, 0, 1, 0, 0], maximize=True)
    ax = askde.plot.progress(study).axes[0]
    assert ax.get_title("left") == "s.db: best value 3 in 5 results"
    drawn = lines(ax)
    np.testing.assert_array_equal(drawn["best so far"][:, 1], [math.nan, 2, 2, 3, 3])
    assert drawn["failed"][:, 0].tolist() == [1]
    assert drawn["infeasible"].tolist() == [[3, 9]]
    assert drawn["best"].tolist() == [[4, 3]]


def test_a_penalty_does_not_flatten_the_rest(tmp_path):
    from matplotlib.figure import Figure

    ax = Figure().subplots()
    assert askde.plot.progress(told(tmp_path, [*range(-5, 15), 1e30]).path, ax) is ax.figure
    assert ax.get_ylim()[1] < 20
    assert lines(ax)["above the scale"].tolist() == [[21, 14]]


def test_convergence_does_not_push_the_first_values_off_the_scale(tmp_path):
    study = told(tmp_path, [30, 9, 20, 5, *(2 + 0.5**n for n in range(90))])
    assert len(lines(askde.plot.progress(study).axes[0])["value"]) == 94


def test_each_parameter_has_its_panel(study):
    batch = study.pending
    study.tell(batch, [4, 3, 2, 1])
    axes = askde.plot.parameters(study).axes
    assert [ax.get_xlabel() for ax in axes] == list(study.space)
    assert [ax.get_xscale() for ax in axes] == ["linear", "log", "linear", "linear"]
    assert lines(axes[1])["value"].tolist() == [[x["rate"], 4 - trial] for trial, x in batch]
    assert len(askde.plot.overview(study, ["ribs"]).axes) == 2
    with pytest.raises(ValueError, match="'rib' is not one of"):
        askde.plot.parameters(study, ["rib"])


def test_labels_stay_text(cli, tmp_path):
    import matplotlib

    told(tmp_path, [1], space={r"$\nope$": askde.Choice(["$a_b$", "<b>"])})
    Path("s.db").rename("$x^$.db")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        cli("plot '$x^$.db' -o a.svg")
    picture = Path("a.svg").read_text(encoding="utf-8")
    for text in (r">$\nope$<", ">$a_b$<", ">&lt;b&gt;<", ">$x^$.db: best value 1"):
        assert text in picture


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [[], [None], [0, 0], [-math.inf, 1.7e308, -1.7e308, 1e-320]])
def test_odd_studies_still_draw(cli, tmp_path, values):
    told(tmp_path, values)
    assert cli("plot s.db -o a.png").err == "Wrote a.png.\n"
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_command_says_what_to_install(cli, study, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in cli("plot s.db -o a.png", status=1).err


def test_a_figure_offers_a_notebook_its_picture(tmp_path):
    assert askde.plot.progress(told(tmp_path, [2, 1]))._repr_png_().startswith(b"\x89PNG")
