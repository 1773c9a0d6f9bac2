"""Gravity effort, scaled to the stated fishing mortality."""

from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from policies.runtime.fingerprint import fingerprint
from tests.support.coasts import Dense, random_case

REEFS = sq.Coast(cells=60, ends="reflecting", habitat=([1] * 10 + [0.05] * 10) * 3)
NOMINAL = replace(REEFS, mortality_is="nominal")
FISH = sq.Species(
    name="reef fish",
    natural_mortality=0.15,
    fishing_mortality=0.2,
    compensation=8,
    adult_movement=0.5,
    larval_spread=20,
)
TWO = sq.Proposal("Two reefs", [(1, 10), (21, 30)])


def table_of(coast, species=FISH):
    screening = sq.screen_networks(coast, species, TWO, sensitivity=False)
    return screening.to_dataframe().set_index(["proposal", "management"]), screening.warnings


def test_a_patchy_coast_is_fished_at_the_stated_rate():
    table, warnings = table_of(replace(REEFS, failure=1.5))
    assert table.fishing_mortality["no reserves"].tolist() == pytest.approx([0.2, 0.3], rel=1e-7)
    assert table.relative_abundance["no reserves", "good"] == pytest.approx(0.26, abs=0.005)
    assert table.relative_catch["Two reefs", "good"] == pytest.approx(0.57, abs=0.005)
    assert not warnings
    table, warnings = table_of(NOMINAL)
    assert table.relative_catch["Two reefs", "good"] == pytest.approx(0.98, abs=0.005)
    assert "F = 0.345, where 0.2 is stated" in warnings[0]


@pytest.mark.parametrize("seed", range(24))
def test_any_model_realises_its_rate_under_the_papers_equations(seed):
    coast, species, _ = random_case(seed)
    coast = replace(coast, effort="gravity", fecundity="constant")
    found = sq.equilibrium(coast, species)
    assert found.extinct or found.catch / found.abundance == pytest.approx(species.fishing_mortality, rel=1e-6)
    nominal = replace(species, fishing_mortality=found.to_dataframe().fishing_mortality.mean())
    again = Dense(coast, nominal, sq.Proposal("None", [])).round(found.numbers, found.numbers)[0]
    assert again == pytest.approx(found.numbers, rel=1e-6, abs=1e-8)


def test_poaching_is_a_share_of_the_stated_rate():
    found = sq.equilibrium(replace(REEFS, poaching=0.25), FISH, TWO)
    assert found.poached == pytest.approx(0.25 * 0.2 * found.numbers[found.to_dataframe().closed].sum())


def test_effort_has_no_jump_where_the_stock_dies_out():
    rates = np.linspace(0.2, 0.8, 25)
    species = [replace(FISH, fishing_mortality=rate) for rate in rates]
    assert [sq.equilibrium(REEFS, one).extinct for one in (species[0], species[-1])] == [False, True]
    efforts = [sq.equilibrium(REEFS, one, TWO).to_dataframe().fishing_mortality.mean() for one in species]
    assert np.abs(np.diff(np.log(efforts / rates))).max() < 0.02


def test_each_variation_is_fished_at_its_own_stated_rate():
    for one in sq.screen_networks(REEFS, FISH).sensitivity:
        if one.proposal == "no reserves" and one.abundance:
            assert one.catch / one.abundance == pytest.approx(0.2 * one.factor ** (one.parameter == "fishing"), 1e-4)


class Work(dict):
    """Saved scores, in memory."""

    def keys_of(self, coast):
        self.clear()
        sq.search_networks(coast, FISH, search=sq.NetworkSearch(reserves=1, least_size=60), saved=self)
        return set(self)


def test_only_the_saved_scores_that_the_scaling_changes_are_passed_over():
    def released(coast):
        """The keys of release 0.1.0, which had no `mortality_is`, for the two layouts in either order."""
        plans = [((), 1.0), (((0, 60),), 1.0)]
        return {fingerprint(fingerprint(coast, (FISH,)), repr(order)) for order in (plans, plans[::-1])}

    assert Work().keys_of(NOMINAL) & released(REEFS)
    assert not Work().keys_of(REEFS) & released(REEFS)
    for unchanged in (replace(REEFS, effort="displaced"), replace(REEFS, habitat=None)):
        assert Work().keys_of(unchanged) & released(unchanged)


def test_the_search_scores_as_the_screening_does():
    search = sq.NetworkSearch(reserves=1, least_size=58, management="failed")
    coast = replace(REEFS, failure=1.5, poaching=0.1)
    theirs = sq.search_networks(coast, FISH, TWO, search).proposals[0]
    row = table_of(coast)[0].loc["Two reefs", "failed"]
    assert (theirs.abundance, theirs.catch) == pytest.approx((row.relative_abundance, row.relative_catch), rel=1e-5)
