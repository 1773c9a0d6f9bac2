from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import seaquota as sq
from tests.support.coasts import FOUR, Dense, random_case

LINGCOD = sq.Species.preset("lingcod")
REFERENCE = {
    "red-abalone": [(904.7313, 44.1081), (783.4171, 42.0273), (783.5664, 42.1136)],
    "lingcod": [(397.3039, 74.8754), (358.7182, 81.2610), (351.0765, 81.9475)],
    "bocaccio": [(790.8426, 34.9437), (732.5831, 39.2835), (713.9756, 39.9235)],
}


def nominal_case(seed):
    """A random case in the form that the dense equations have."""
    coast, *rest = random_case(seed)
    return replace(coast, mortality_is="nominal"), *rest


def path_of(coast, species, proposal):
    return sq.screen_networks(coast, species, proposal, sensitivity=False).outcome(proposal.name, species.name)


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name):
    for effort, expected in zip(("constant", "displaced", "gravity"), REFERENCE[name], strict=True):
        found = sq.equilibrium(sq.Coast(effort=effort, mortality_is="nominal"), sq.Species.preset(name), FOUR)
        assert (found.abundance, found.catch) == pytest.approx(expected, abs=6e-5)
        assert found.converged
        assert found.residual <= 1e-9


@pytest.mark.parametrize(("movement", "spread"), [(0, 0), (0.5, 3), (6, 45), (1e6, 1e5)])
@pytest.mark.parametrize("fishing", [0, 0.25, 2.24])
def test_the_closed_form_of_an_endless_coast(movement, spread, fishing):
    species = replace(LINGCOD, adult_movement=movement, larval_spread=spread, fishing_mortality=fishing)
    found = sq.equilibrium(sq.Coast(cells=31, ends="reflecting"), species)
    assert found.numbers == pytest.approx((10 / (0.25 + fishing) - 1 / 0.25) / 9, rel=1e-5)


def test_the_middle_of_a_long_coast_is_endless():
    found = sq.equilibrium(sq.Coast(cells=20_000, effort="constant"), replace(LINGCOD, larval_spread=900))
    assert found.numbers[10_000] == pytest.approx(16 / 9, rel=1e-8)


@pytest.mark.parametrize("seed", range(48))
def test_any_model_rests_under_the_papers_iteration(seed):
    case = nominal_case(seed)
    found = sq.equilibrium(*case)
    dense = Dense(*case)
    assert found.converged
    if found.extinct:
        numbers = eggs = dense.habitat * case[1].recruits / case[1].natural_mortality
        for _ in range(150):
            numbers, eggs = 0.8 * np.array([numbers, eggs]) + 0.2 * np.array(dense.round(numbers, eggs))
        assert numbers.max() < 0.02 * case[1].recruits / case[1].natural_mortality
        return
    eggs = np.nan_to_num(found.fecundity) * found.numbers
    again, eggs_again = dense.round(found.numbers, eggs)
    assert again == pytest.approx(found.numbers, rel=1e-6, abs=1e-8 * again.max())
    assert eggs_again == pytest.approx(eggs, abs=2e-4 * again.max())
    catches = [rate @ (found.numbers @ dense.time_in) for rate in dense.fishing(found.numbers)]
    assert [found.catch, found.poached] == pytest.approx(catches, rel=1e-6)
    settled = (dense.habitat > 0) @ dense.larvae * eggs
    assert found.reserve_settlement == pytest.approx(settled[dense.closed].sum() / settled.sum())


@pytest.mark.parametrize("spread", [0.2, 0.1, 0.03, 0.01])
@pytest.mark.parametrize("name", REFERENCE)
def test_sharp_effort(name, spread):
    case = sq.Coast(effort_spread=spread, mortality_is="nominal"), sq.Species.preset(name), FOUR
    found = sq.equilibrium(*case)
    assert found.converged
    assert Dense(*case).round(found.numbers, found.numbers)[0] == pytest.approx(found.numbers, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_movement_conserves_fish_in_any_habitat(seed):
    rng = np.random.default_rng(seed)
    coast = sq.Coast(cells=60, ends="reflecting", habitat=rng.random(60) ** (3 * seed) * (rng.random(60) > 0.1))
    species = replace(LINGCOD, compensation=1000, adult_movement=10.0 ** (seed - 3))
    case = coast, species, sq.Proposal("A", [(10, 25)])
    found = sq.equilibrium(*case)
    deaths = species.natural_mortality * found.abundance + found.catch
    assert deaths == pytest.approx(Dense(*case).recruits(found.numbers).sum(), rel=1e-7)
    assert not found.numbers[np.array(coast.habitat) == 0].any()


def test_extinction_is_a_result_and_a_reserve_can_prevent_it():
    coast = sq.Coast(effort="constant")
    species = sq.Species.preset("red-abalone", fishing_mortality=0.21)
    gone = sq.equilibrium(coast, species)
    assert (gone.extinct, gone.converged, gone.abundance, gone.catch, gone.fishing_mortality) == (True, True, 0, 0, 0)
    saved = path_of(coast, species, sq.Proposal("One", [(100, 102)]))
    assert saved.equilibrium.numbers[100] > 8
    assert saved.path.from_remnant
    assert saved.path.lowest_catch is None


@pytest.mark.parametrize("effort", ["constant", "displaced", "gravity"])
def test_a_closed_coast_is_unfished(effort):
    coast = sq.Coast(effort=effort)
    closed = sq.equilibrium(coast, LINGCOD, sq.Proposal("All", [(1, 120), (90, 200)]))
    assert closed.catch == 0
    assert closed.numbers == pytest.approx(sq.equilibrium(coast, replace(LINGCOD, fishing_mortality=0)).numbers)


def test_fish_that_disperse_and_settle_fast_diffuse():
    quick = replace(LINGCOD, adult_movement=6 * 1001, leaving_rate=1000, settling_rate=1e6)
    assert sq.equilibrium(sq.Coast(mortality_is="nominal"), quick, FOUR).abundance == pytest.approx(351.0765, rel=1e-3)


def test_tags_give_the_rate_that_spreads_fish_as_far():
    species = sq.Species.preset("lingcod", tag_spread=5, tag_years=2)
    after = expm(2 * Dense(sq.Coast(cells=101), species, sq.Proposal("None", [])).moves)[:, 50]
    assert after @ (np.arange(101) - 50) ** 2 == pytest.approx(25)


@pytest.mark.parametrize("seed", [seed for seed in range(40) if random_case(seed)[0].fecundity == "constant"][:8])
def test_the_path_against_an_ode_solver(seed):
    coast, species, proposal = nominal_case(seed)
    coast = replace(coast, years=15)
    before = Dense(coast, species, sq.Proposal("None", []))
    dense = Dense(coast, species, proposal)
    numbers = sq.equilibrium(coast, species).numbers
    start = np.linalg.solve(-before.rates(numbers), before.recruits(numbers))

    def change(_, state):
        return dense.rates(dense.total(state)) @ state + dense.recruits(dense.total(state))

    solved = solve_ivp(change, (0, 15), start, "LSODA", np.arange(16), rtol=1e-7)
    numbers = np.array([*map(dense.total, solved.y.T)])
    path = path_of(coast, species, proposal).path
    assert path.abundance == pytest.approx(numbers.sum(axis=1), rel=5e-4)
    assert path.catch == pytest.approx([dense.fishing(one)[0] @ (one @ dense.time_in) for one in numbers], rel=1e-3)


def test_the_path_with_ages_against_cohorts():
    """One cell is closed after heavy fishing. Each tenth of a year's recruits is followed to its end."""
    coast = sq.Coast(cells=1, ends="reflecting", fecundity="age", years=40)
    proposal = sq.Proposal("All", [(1, 1)])
    species = sq.Species.preset("widow-rockfish", fishing_mortality=0.15, recruit_age=1)
    dense = Dense(coast, species, proposal)
    step = 0.02
    ages = np.arange(step / 2, 120, step)
    fecundity = dense.fecundity_at(ages)
    cohorts = 0.275 * step * np.exp(-0.275 * ages)
    cohorts *= sq.equilibrium(coast, species).abundance
    totals = []
    for _ in range(2001):
        totals.append(cohorts.sum())
        born = step * dense.recruits(np.array([fecundity @ cohorts])) * np.exp(-0.125 * step / 2)
        cohorts = np.concatenate([born, np.exp(-0.125 * step) * cohorts[:-1]])
    assert path_of(coast, species, proposal).path.abundance == pytest.approx(totals[::50], rel=4e-3)


def test_the_path_with_the_power_law_against_an_ode_solver():
    """One cell is closed, so its numbers per recruit return to the unfished ones at the rate M."""
    coast = sq.Coast(cells=1, ends="reflecting", fecundity="power", years=40)
    species = sq.Species.preset("widow-rockfish", fishing_mortality=0.15)
    proposal = sq.Proposal("All", [(1, 1)])
    dense = Dense(coast, species, proposal)

    def change(time, numbers):
        return dense.recruits(numbers * (1 - 0.15 / 0.275 * np.exp(-0.125 * time)) ** 1.3) - 0.125 * numbers

    solved = solve_ivp(change, (0, 40), [sq.equilibrium(coast, species).abundance], t_eval=range(41), rtol=1e-8)
    assert path_of(coast, species, proposal).path.abundance == pytest.approx(solved.y[0], rel=5e-4)


def test_a_path_that_is_not_nearing_its_equilibrium_is_warned_of():
    """Fishing outside is doubled, so the stock falls before the reserve fills."""
    species = sq.Species.preset("red-abalone", fishing_mortality=0.1)
    proposal = sq.Proposal("Half", [(1, 100)], 2)
    early, late = (sq.screen_networks(sq.Coast(years=years), species, proposal, sensitivity=False) for years in (1, 30))
    start = early.outcome("Half", species.name)
    assert start.path.abundance[1] < start.path.abundance[0] < start.equilibrium.abundance
    assert "not nearing its equilibrium by year 1." in early.warnings[0]
    assert not late.warnings


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_path_ends_at_the_equilibrium(seed):
    coast, species, proposal = random_case(seed)
    found = path_of(replace(coast, years=1000), species, proposal)
    ends = found.path.abundance[-1], found.path.catch[-1]
    assert ends == pytest.approx((found.equilibrium.abundance, found.equilibrium.catch), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", [237, 240])
def test_the_power_law_does_not_set_a_heavily_fished_stock_cycling(seed):
    coast, species, proposal = random_case(seed)
    found = path_of(
        replace(coast, years=600), replace(species, fishing_mortality=3 * species.fishing_mortality), proposal
    )
    assert found.path.abundance[-50:] == pytest.approx(found.equilibrium.abundance, rel=0.01)


def test_years_to_gain_and_the_first_dip():
    """With recruits that do not depend on the stock, a closed cell refills at the rate M."""
    species = replace(LINGCOD, compensation=1e4, adult_movement=0)
    path = path_of(sq.Coast(cells=10, effort="constant", ends="reflecting"), species, sq.Proposal("A", [(1, 3)])).path
    assert path.years_to_gain == np.ceil(np.log(10) / 0.25)
    assert (path.lowest_catch, path.lowest_catch_year, path.years_to_regain_catch) == (pytest.approx(0.7), 0, None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sq.Coast(cells=3, habitat=[1, 1.2, 0]), r"habitat\[2\]: must be a number at least 0 and at most 1"),
        (lambda: sq.Coast(cells=3, habitat=[1, 1]), "has 2 values, and the coast has 3"),
        (lambda: sq.Coast(cells=2, habitat=[0, 0]), "0 in every cell"),
        (lambda: sq.Proposal("A", [(0, 3)]), "whole numbers, from 1"),
        (lambda: sq.Proposal("A", [(5, 3)]), r"Write \[3, 5\]"),
        (lambda: sq.Proposal("A", [21, 30]), "list of pairs"),
        (lambda: sq.equilibrium(sq.Coast(cells=100), LINGCOD, FOUR), "the coast ends at cell 100"),
        (lambda: replace(LINGCOD, compensation=1), "compensation: must be a number above 1"),
        (lambda: replace(LINGCOD, tag_spread=1), "cannot go with adult_movement"),
        (lambda: replace(LINGCOD, leaving_rate=1), "settling_rate: is missing"),
        (lambda: sq.Species.preset("ling"), "Did you mean 'lingcod'"),
        (lambda: sq.screen_networks(sq.Coast(), [LINGCOD, LINGCOD]), "used 2 times"),
        (lambda: sq.screen_networks(sq.Coast(), LINGCOD, replace(FOUR, name="no reserves")), "a baseline's name"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(sq.InputError, match=message):
        make()
