"""Whether one setting beats another, against figures that are worked out from the tables."""

import math

import pytest

import softroute
from softroute.model.gaps import gaps_to_best
from softroute.model.options import Rules
from softroute.model.studies import Trial
from softroute.significance import compare_settings, sign_test
from tests.support.problems import two_stops

STUDENT_95 = {2: 4.303, 4: 2.776}
"""By degrees of freedom."""


def second_row(*instances):
    """Each instance gives the costs of two settings, by seed."""
    summary = softroute.evaluate(two_stops(), [{"stops": ["clinic", "bakery"]}]).plan.summary
    trials = [
        Trial("", str(number), None, setting, seed, 1, Rules(), summary.model_copy(update={"cost": cost}))
        for number, settings in enumerate(instances)
        for setting, costs in enumerate(settings)
        for seed, cost in enumerate(costs)
    ]
    return compare_settings(["first", "second"], trials)[0][1]


def interval(row):
    return row.differences["cost"].low, row.differences["cost"].high


def test_the_sign_test_counts_tosses_of_a_coin():
    assert [sign_test(0, 0), sign_test(6, 0), sign_test(1, 5)] == pytest.approx([1, 2 / 64, 14 / 64])


def test_six_seeds_that_all_win_tell_on_one_instance():
    row = second_row([range(2150, 2156), range(2000, 2006)])
    assert (row.p_value, row.seed_p_value) == (1, pytest.approx(2 / math.comb(12, 6)))


@pytest.mark.parametrize(
    ("instances", "reach"),
    [
        ([([19, 20, 21], [9, 10, 11])], STUDENT_95[4] * math.sqrt(2 / 3)),
        ([([20, 20, 20], [9, 10, 11])], STUDENT_95[2] * math.sqrt(1 / 3)),
        ([([19, 20, 21], [10, 10, 10])], STUDENT_95[2] * math.sqrt(1 / 3)),
        ([([20, 20], [10, 10])], 0),
        ([([50], [41]), ([300], [290]), ([900], [889])], STUDENT_95[2] * math.sqrt(1 / 3)),
    ],
)
def test_a_difference_has_its_interval(instances, reach):
    assert interval(second_row(*instances)) == pytest.approx((-10 - reach, -10 + reach), abs=1e-3)


def test_one_run_of_each_tells_nothing():
    row = second_row([[20], [10]])
    assert (row.seed_p_value, interval(row)) == (None, (None, None))


def test_tied_seeds_get_the_exact_chance_of_their_split():
    """Of the 20 ways to split six seeds in two halves, two are as uneven as this one."""
    assert second_row(([7, 7, 7], [8, 8, 8])).seed_p_value == pytest.approx(0.1)


def test_a_worse_plan_always_has_the_larger_gap():
    ranks = [
        (0, 13, 2, 100),
        (0, 13, 2, 101),
        (0, 13, 40, 90),
        (0, 14, 0, 9000),
        (0, 17, 0, 80),
        (1, 5, 0, 1),
    ]
    gaps = [gaps_to_best(reversed(ranks))[rank] for rank in ranks]
    assert (gaps[0], gaps_to_best(ranks[:5])[ranks[4]]) == (0, pytest.approx(4 / 13))
    assert gaps == sorted(set(gaps))
