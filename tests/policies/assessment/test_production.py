"""Production models, against plain versions, known truths and reference fits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import seaquota as sq
from policies.assessment.production import kernel as production_kernel
from policies.assessment.production.assess import fit_of
from policies.assessment.production.experiment import Setting, run_experiment
from policies.assessment.production.intervals import Fitted, profile, quantities
from policies.assessment.production.model import problem_of
from policies.assessment.production.result import findings_of
from policies.assessment.production.search import DEVIANCE
from tests.support.records import catch_file, rates, real, record, surplus, two_patches

UNFISHED = sq.ProductionModel(initial_depletion=1)
QUICK = {"replicates": 0, "peels": 0}


def codes(result):
    return {one.code for one in findings_of(result)}


def plain_squares(series, r, capacity):
    """For arrays of parameters. A stock that could not give its catches has no fit."""
    biomass = capacity * np.ones_like(r)
    logs = []
    with np.errstate(all="ignore"):
        for catch in series.catch:
            logs.append(np.log(biomass))
            biomass = np.where(biomass > 0, biomass + surplus(biomass, r, capacity, 1) - catch, -1)
        errors = np.log(series.indices[0].values) - np.stack(logs, axis=-1)
        return np.where(biomass > 1e-4 * capacity, errors.var(axis=-1) * len(logs), np.inf)


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("albacore", (0.3197, 243.37, 19.453, 0.1104)),
        ("hake", (0.3701, 2822.9, 261.19, 0.1245)),
        ("lobster", (0.0494, 142356, 1758, 0.2070)),
    ],
)
def test_reference_fits(stock, expected):
    result = sq.assess(sq.read_catches(real(f"polacheck_{stock}.csv")), UNFISHED, **QUICK)
    assert (result.r, result.K, result.msy, result.indices[0].sd) == pytest.approx(expected, rel=5e-4)
    assert result.converged
    assert result.supported == ("flat_ridge" not in codes(result)) == (stock != "lobster")
    assert ("one_way_trip" in codes(result)) == (stock != "hake")


@pytest.mark.parametrize(
    ("knots", "r", "sd", "expected"),
    [
        ((0.05, 0.3), 0.3, 0.02, {"one_way_trip"}),
        ((0.02, 0.3, 0.08), 0.3, 0.1, set()),
        ((0.02, 0.08), 0.05, 0.2, {"one_way_trip", "flat_ridge"}),
    ],
    ids=["falling", "recovering", "slow"],
)
def test_simulated_files_fit_as_plain_least_squares_does(tmp_path, knots, r, sd, expected):
    series, _ = record(sd, knots=knots, r=r)
    result = sq.assess(sq.read_catches(catch_file(tmp_path, series)), UNFISHED, **QUICK)
    peer = optimize.minimize(
        lambda logs: plain_squares(series, *np.exp(logs)),
        np.log([r, 1000]),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-12},
    )
    assert (result.r, result.K) == pytest.approx(np.exp(peer.x), rel=5e-4)
    assert result.indices[0].sd == pytest.approx(np.sqrt(peer.fun / 30))
    assert result.converged
    assert codes(result) & {"one_way_trip", "flat_ridge"} == expected
    assert result.supported == ("flat_ridge" not in expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "shape"), [("schaefer", 1), ("fox", 0), ("pella_tomlinson", 2.5), ("pella_tomlinson", -0.3)]
)
def test_exact_data_give_the_truth(kind, shape):
    series, biomass = record(shape=shape, start=0.7, r=0.45)
    result = sq.assess(series, sq.ProductionModel(kind), **QUICK)
    grid = np.linspace(1, 1000, 100_000)
    yields = surplus(grid, 0.45, 1000, shape)
    truth = {
        "r": 0.45,
        "K": 1000,
        "initial_depletion": 0.7,
        "msy": yields.max(),
        "b_msy": (best := grid[yields.argmax()]),
        "b_over_bmsy": biomass[-2] / best,
        "f_over_fmsy": series.catch[-1] / biomass[-2] / (yields.max() / best),
        "next_biomass": biomass[-1],
    }
    assert {key: result.estimates[key].value for key in truth} == pytest.approx(truth, rel=1e-4)
    assert result.indices[0].catchability == pytest.approx(0.002, rel=1e-4)
    assert result.converged


@pytest.mark.slow
@pytest.mark.parametrize(
    ("catchability", "scales"), [("separate", (3, 0.1)), ("total", (2, 2)), ("density", (1 / 0.7, 1 / 0.3))]
)
def test_two_regions(catchability, scales):
    biomass, catch = two_patches(rates((0.05, 0.35, 0.3, 0.2), 40), closing=15)
    years = np.arange(1, 41)
    seen = biomass[:-1] * scales
    indices = [sq.Index(years, seen[:, 0]), sq.Index(years[10::2], seen[10::2, 1], name="in", area="reserve")]
    model = sq.ProductionModel(reserve_size=0.3, reserve_year=16, catchability=catchability)
    result = sq.assess(sq.CatchSeries(1, catch.sum(axis=1), indices), model, catches=[40], years=3, **QUICK)
    assert (result.r, result.K, result.estimates["migration"].value) == pytest.approx((0.3, 1000, 0.25), rel=1e-5)
    assert result.to_dataframe()["reserve_biomass"].to_numpy() == pytest.approx(biomass[:, 1], rel=1e-5)
    steady = [two_patches(np.full(400, rate), closing=0)[1][-1].sum() for rate in np.linspace(0.2, 0.4, 21)]
    assert result.msy_with_reserve == pytest.approx(max(steady), rel=1e-3)
    assert "reserve_unseen" not in codes(result)
    assert "reserve_unseen" in codes(sq.assess(sq.CatchSeries(1, catch.sum(axis=1), indices[:1]), model, **QUICK))


def test_derivatives():
    series, _ = record()
    model = sq.ProductionModel("pella_tomlinson", reserve_size=0.3, reserve_year=2000)
    problem = problem_of(series, model)

    def path(at):
        filled = np.zeros((31, 2, 6))
        assert production_kernel.follow(problem.layout, problem.catch[0], at, filled)
        return filled

    at = np.array([-1.0, 2.8, -0.2, 0.6, 0.3])
    for key, step in enumerate(1e-6 * np.eye(5)):
        assert path(at)[..., key] == pytest.approx((path(at + step) - path(at - step))[..., 5] / 2e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_no_grid_point_fits_better(seed):
    rng = np.random.default_rng(seed)
    r = rng.uniform(0.1, 0.7)
    series, _ = record(0.3, seed, r * rng.uniform(0, 1.1, 4), 25, r=r)
    result = sq.assess(series, UNFISHED, **QUICK)
    grid = np.meshgrid(np.geomspace(0.001, 2, 120), series.catch.max() * np.geomspace(1, 1e4, 600))
    ours = plain_squares(series, np.array(result.r), result.K * (1 + 1e-13))
    assert ours == pytest.approx(25 * result.indices[0].sd ** 2, rel=1e-5)
    assert ours <= plain_squares(series, *grid).min() * (1 + 1e-9)


def test_a_stock_on_the_edge_of_collapse():
    series, _ = record(knots=(0.1, 0.45, 0.45, 0.42), years=50, r=0.45)
    assert sq.assess(series, UNFISHED, **QUICK).r == pytest.approx(0.45, rel=1e-4)


def test_several_indices_with_standard_errors():
    series, biomass = record()
    rng = np.random.default_rng(1)
    indices = []
    for name, years, sd in (("a", np.arange(20), 0.1), ("b", np.arange(8, 30, 2), 0.4)):
        errors = rng.uniform(0.02, 0.2, len(years))
        values = biomass[years] * rng.lognormal(0, np.hypot(sd, errors))
        indices.append(sq.Index(1990 + years, values, name=name, standard_errors=errors))
    result = sq.assess(replace(series, indices=indices), UNFISHED, **QUICK)

    def deviance(at):
        r, capacity, *rest = np.exp(at)
        path = [capacity]
        total = 0
        for catch in series.catch:
            path.append(max(path[-1] + surplus(path[-1], r, capacity, 1) - catch, 1e-3))
        for one, q, sd in zip(indices, rest[:2], rest[2:], strict=True):
            variance = one.standard_errors**2 + sd**2
            errors = np.log(one.values / (q * np.array(path)[one.years - 1990]))
            total += (np.log(2 * np.pi * variance) + errors**2 / variance).sum()
        return total

    bounds = [(None, None)] * 4 + [(np.log(0.05), None)] * 2
    start = np.log([0.3, 1000, 1, 1, 0.1, 0.4])
    limits = {"maxfev": 5000, "xatol": 1e-6, "fatol": 1e-8, "adaptive": True}
    peer = optimize.minimize(deviance, start, method="Nelder-Mead", bounds=bounds, options=limits)
    assert -2 * result.log_likelihood == pytest.approx(peer.fun, abs=1e-3)
    assert result.r == pytest.approx(np.exp(peer.x[0]), rel=5e-3)


def test_profile_ends_lie_on_the_cutoff():
    series, _ = record(0.15)
    result = sq.assess(series, UNFISHED, **QUICK)
    r = np.geomspace(0.05, 1, 20_000)
    least = 30 * result.indices[0].sd ** 2
    for msy in (result.estimates["msy"].lower, result.estimates["msy"].upper):
        rise = 30 * np.log(plain_squares(series, r, 4 * msy / r).min() / least)
        assert rise == pytest.approx(fit_of(result).cutoff, rel=0.02)


def test_a_stock_that_the_last_catch_may_have_emptied_has_an_interval_from_zero():
    series, _ = record(0.3, 3, knots=(0.02, 0.1, 0.1, 0.2, 0.95), years=20)
    assert sq.assess(series, UNFISHED, **QUICK).estimates["next_biomass"].lower == 0


def test_profile_ends_do_not_hang_on_rounding():
    series, _ = record(0.15)
    nudged = replace(series, catch=series.catch * (1 + 1e-12 * np.random.default_rng(1).standard_normal(30)))
    first, second = (sq.assess(one, UNFISHED, **QUICK).estimates for one in (series, nudged))
    for name, one in first.items():
        assert vars(second[name]) == pytest.approx(vars(one), rel=1e-7)


def msy_by_profile(series):
    """As `assess` finds it, without the profiles of all its other estimates."""
    problem = problem_of(series, UNFISHED)
    fitted = Fitted.of(problem, problem.search())
    msy = problem.unit * np.exp(fitted.best[:2].sum()) / 4
    return sq.Estimate(msy, *profile(fitted, quantities(problem, 0.0)["msy"]))


def msy_by_bootstrap(series):
    options = {"intervals": "bootstrap", "replicates": 100, "peels": 0, "catches": [0], "years": 1}
    return sq.assess(series, UNFISHED, **options).estimates["msy"]


@pytest.mark.slow
@pytest.mark.parametrize("msy_of", [msy_by_profile, msy_by_bootstrap])
def test_intervals_cover_the_truth(msy_of):
    found = [msy_of(record(0.2, seed)[0]) for seed in range(60)]
    assert sum(one.lower < 75 < one.upper for one in found) >= 52
    needed = 2 * 1.96 * np.log([one.value for one in found]).std()
    assert np.median([np.log(one.upper / one.lower) for one in found]) < 1.5 * needed


def test_projections_and_units():
    series, biomass = record()
    result = sq.assess(series, UNFISHED, catches=[50, 500], years=8, replicates=100, peels=0)
    stock = biomass[-1]
    for _ in range(8):
        stock += surplus(stock, 0.3, 1000, 1) - 50
    assert (result.projections[0].year, result.projections[0].b_over_bmsy.value) == (2028, pytest.approx(stock / 500))
    assert [one.p_collapse for one in result.projections] == [0, 1]
    assert sq.assess(replace(series, catch=series.catch * 1e6), UNFISHED, **QUICK).msy == pytest.approx(75e6)


def test_the_retrospective_peels_calendar_years():
    series, _ = record(0.2)
    years = series.indices[0].years[::3]
    values = series.indices[0].values[::3]
    result = sq.assess(replace(series, indices=[sq.Index(years, values)]), UNFISHED, replicates=0, peels=4)
    assert [one.last_year for one in result.retrospective] == [2018, 2017, 2016, 2015]
    then = sq.assess(sq.CatchSeries(1990, series.catch[:-3], sq.Index(years[:-1], values[:-1])), UNFISHED, **QUICK)
    assert result.retrospective[2].b_over_bmsy[-1] == pytest.approx(then.estimates["b_over_bmsy"].value)
    now = result.to_dataframe().set_index("year")["b_over_bmsy"]
    assert result.mohn_rho == pytest.approx(
        np.mean([one.b_over_bmsy[-1] / now[one.last_year] - 1 for one in result.retrospective])
    )


def test_weak_data_are_named():
    series, _ = record(0.05)
    assert sq.assess(series, UNFISHED).warnings == ()
    flat = sq.assess(replace(series, indices=[sq.Index(series.years, np.ones(30))]), UNFISHED, **QUICK)
    assert {"bound", "no_contrast"} <= codes(flat)
    assert not flat.supported
    assert "one_way_trip" in codes(sq.assess(record(0.05, knots=(0.05, 0.3))[0], UNFISHED, **QUICK))
    assert "initial_depletion" in codes(sq.assess(record(0.05, start=0.3)[0], UNFISHED, **QUICK))
    backwards = sq.Index(series.years[:12], series.indices[0].values[11::-1], name="odd")
    assert "conflict" in codes(sq.assess(replace(series, indices=[*series.indices, backwards]), UNFISHED, **QUICK))


@pytest.mark.parametrize(
    ("r", "effort", "expected"),
    [
        (0.2, "decreased", (468.6862, 689.7604)),
        (0.4, "decreased", (520.1547, 719.2740)),
        (0.2, "redistributed", (54.0808, 281.3666)),
    ],
)
def test_the_experiments_truth(r, effort, expected):
    found = [Setting(r=r, effort=effort, sd=0, migration=0.2, size=size).truth()[0][-1].sum() for size in (0.05, 0.4)]
    assert found == pytest.approx(expected, abs=1e-4)


def test_the_experiment_finds_the_optimum_of_a_declining_stock():
    explicit, _, blind = run_experiment([Setting(r=0.2, effort="redistributed", sd=0, migration=0.3, size=0.05)], 2)
    assert explicit.mare < 1e-4
    assert blind.mre == pytest.approx(-41, abs=2)  # a fit that stalls gives -27


def test_the_few_starts_find_what_the_many_do():
    problems = [problem_of(record(0.3, seed)[0], sq.ProductionModel()) for seed in range(50)]
    assert max(one.fit()[DEVIANCE] - one.fit(one.starts(many=True))[DEVIANCE] for one in problems) < 1e-3
