import numpy as np
import pytest

from askde import parts
from tests.algorithms.support import make_run, prepared, scores


def select(selection, run, values, rows=None):
    """Each trial's only gene is 100 more than its number."""
    trials = selection.targets(run, np.arange(len(values)) if rows is None else np.array(rows))
    trials |= {"x": 100.0 + np.arange(len(values))[:, None], "score": scores(values)}
    with np.errstate(invalid="ignore"):
        return selection.select(run, trials)


def test_a_tie_replaces_but_only_a_finite_gain_is_a_win():
    run = make_run(np.zeros((5, 1)), values=[5, 5, 5, np.nan, np.nan])
    duels = select(parts.Greedy(), run, [3, 5, 6, 7, np.nan])
    assert run.x[:, 0].tolist() == [100, 101, 0, 103, 0]
    assert duels.improved.tolist() == [0, 3]
    assert (duels.wins.tolist(), duels.gain.tolist()) == ([0], [2])
    assert not duels.parent_x.any()


def test_trials_that_share_a_target_meet_it_in_turn():
    run = make_run(np.zeros((4, 1)), values=[9, 9, 9, 9])
    duels = select(parts.Greedy(), run, [5, 7, 4], rows=[2, 2, 2])
    assert run.x[:, 0].tolist() == [0, 0, 102, 0]
    assert duels.gain.tolist() == [4, 1]


class TestConservative:
    selection = parts.Conservative()

    def test_sample_sizes(self):
        assert [self.selection.sample_size(n) for n in (4, 20, 150, 600)] == [1, 3, 23, 90]

    def test_the_chance_of_a_trial_that_matches_a_quarter_of_the_pool(self):
        # A value of 5 matches the ten trials of that value, and none of the other thirty.
        run, trials = make_run(size=20, values=[0] * 20), scores([5] * 10 + [0] * 10)
        passed = [self.selection.eligible(run, trials)[:10] for _ in range(2000)]
        assert np.mean(passed) == pytest.approx(0.589069, abs=0.012)

    @pytest.mark.parametrize(("values", "passes"), [((9, 0, 0, 0), False), ((9, 9, 0, 0), True)])
    def test_exactly_a_quarter_of_the_sample_is_not_enough(self, values, passes):
        run, whole = make_run(size=4, values=[0] * 4), parts.Conservative(sample_share=1)
        assert any(whole.eligible(run, scores(values))[0] for _ in range(100)) == passes

    @pytest.mark.parametrize(("progress", "wins"), [(0.6, []), (0.601, [0])])
    def test_a_refused_trial_is_no_success_until_selection_turns_greedy(self, progress, wins):
        run = make_run(np.zeros((100, 1)), values=[10] + [0] * 99, progress=progress)
        assert select(self.selection, run, [9] + [1] * 99).improved.tolist() == wins
        assert run.x[:, 0].nonzero()[0].tolist() == wins


class TestNewestAndTop:
    selection = parts.NewestAndTop()

    def run(self):
        return prepared(self.selection, [[30], [10], [50], [20], [40]], [30, 10, 50, 20, 40])

    def tell(self, run, values, to_beat):
        x = np.array(values, float)[:, None]
        trials = {"x": x, "score": scores(values), "from_x": x, "to_beat": scores(to_beat)}
        return self.selection.select(run, trials)

    def test_targets_are_drawn_from_the_newest_with_replacement(self):
        run = self.run()
        run.x = run.x + 1
        draws = [self.selection.targets(run, np.arange(5)) for _ in range(20)]
        assert {x for trials in draws for x in trials["x"][:, 0]} == {10, 20, 30, 40, 50}
        assert any(len(set(trials["x"][:, 0])) < 5 for trials in draws)
        assert all((trials["to_beat"].imag == trials["x"][:, 0]).all() for trials in draws)

    def test_winners_overwrite_the_newest_in_turn_and_the_top_keeps_the_best(self):
        run = self.run()
        duels = self.tell(run, [45, 11, 40, 5, 60], to_beat=[50, 10, 40, 20, 50])
        assert duels.accepted.tolist() == [True, False, True, True, False]
        assert run.learned["newest_x"][:, 0].tolist() == [45, 40, 5, 40, 50]
        assert sorted(run.x[:, 0]) == [5, 10, 20, 30, 40]
        self.tell(run, [1, 2, 3], to_beat=[50] * 3)
        assert run.learned["newest_x"][:, 0].tolist() == [3, 40, 5, 1, 2]
        assert sorted(run.x[:, 0]) == [1, 2, 3, 5, 10]

    def test_shrinking_keeps_the_order_of_the_newest(self):
        run = self.run()
        self.tell(run, [25, 49, 5, 15], to_beat=[50] * 4)
        self.selection.shrink(run, 4)
        assert run.learned["newest_x"][:, 0].tolist() == [25, 49, 5, 15]
        assert run.learned["write"] == 0
        assert sorted(run.x[:, 0]) == [5, 10, 15, 20]
