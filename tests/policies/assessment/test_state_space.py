"""The Bayesian state-space model, against reference posteriors, a closed form and plain importance sampling."""

import numpy as np
import pytest

import seaquota as sq
from policies.assessment.production.result import findings_of
from policies.assessment.state_space.diagnostics import mixing
from policies.assessment.state_space.posterior import posterior_of
from policies.assessment.state_space.priors import priors_for, widened
from sdp.core import compiled
from tests.support.records import rates, real, record, surplus, two_patches

SOLE = {"r": (0.2, 0.8), "K": (20000, 80000), "initial_depletion": (0.2, 0.8)}
REFERENCES = [
    (
        ("polacheck_albacore.csv", None),
        {
            "r": (0.1, 0.7),
            "K": (60, 430),
            "initial_depletion": (0.8, 1.1),
            "process_sd": (0.03, 0.1),
            "observation_sd": (0.04, 0.2),
        },
        [(0.296, 0.153, 0.490), (265, 179, 417), (19.6, 14.6, 23.7), (0.632, 0.490, 0.811), (2.07, 1.45, 2.98)],
    ),
    (
        ("polacheck_hake.csv", None),
        {"r": (0.2, 0.8), "K": (1500, 6000), "initial_depletion": 1, "process_sd": (0.03, 0.2)},
        [(0.341, 0.220, 0.484), (3210, 2370, 4940), (274, 224, 351), (0.963, 0.707, 1.27), (0.801, 0.585, 1.14)],
    ),
    (
        ("european_stocks.csv", "sol-eche"),
        SOLE,
        [(0.486, 0.281, 0.780), (49400, 29800, 87900), (5760, 3960, 11000), (1.24, 0.789, 1.63), (0.480, 0.207, 1.01)],
    ),
    (
        ("european_stocks.csv", "sol-eche"),
        SOLE | {"catchability": 1},
        [(0.737, 0.556, 1.06), (24000, 17200, 39400), (4510, 3980, 5710), (0.714, 0.424, 1.04), (1.08, 0.734, 1.52)],
    ),
]


def sampled(series, stated, model=None, wanted=4000, seed=1):
    model = model or sq.ProductionModel()
    return posterior_of(series, model, priors_for(series, model, stated, None, None), wanted, seed)


def codes(result):
    return {one.code for one in findings_of(result)}


@pytest.mark.parametrize(("source", "stated", "expected"), REFERENCES)
def test_it_holds_the_posteriors_that_jags_and_numpyro_give(source, stated, expected):
    estimates = sampled(sq.read_catches(real(source[0]), stock=source[1]), stated, wanted=6000).estimates
    for name, (median, *ends) in zip(("r", "K", "msy", "b_over_bmsy", "f_over_fmsy"), expected, strict=True):
        assert estimates[name].value == pytest.approx(median, rel=0.02)
        assert [estimates[name].lower, estimates[name].upper] == pytest.approx(ends, rel=0.05)


def weighted_from_the_priors(series, priors, size, shape, count=300_000):
    """Draws from the priors, run through the model as its equations read, and their likelihoods."""
    random = np.random.default_rng(5)
    drawn = {name: one.median * np.exp(one.log_sd * random.standard_normal(count)) for name, one in priors.items()}
    areas = np.array([[1 - size], [size]])[: 2 if size else 1]
    capacity = drawn["K"] * areas
    biomass = drawn["initial_depletion"] * capacity
    logs = np.where(drawn.get("migration", np.zeros(count)) <= 1, 0.0, -np.inf)
    for year, catch in zip(series.years, series.catch, strict=True):
        for one in (one for one in series.indices if year in one.years):
            place = list(one.years).index(year)
            seen = {"fished": biomass[0], "reserve": biomass[-1], "whole": biomass.sum(axis=0)}[one.area]
            own = f"[{one.name}]" if size else ""
            sd = np.hypot(
                drawn["observation_sd" + own], 0 if one.standard_errors is None else one.standard_errors[place]
            )
            logs -= np.log(one.values[place] / (drawn["catchability" + own] * seen)) ** 2 / (2 * sd**2) + np.log(sd)
        drawn["last"] = biomass.sum(axis=0) / drawn["K"]
        grown = biomass + surplus(biomass, drawn["r"], capacity, drawn.get("shape", shape) if shape else 0)
        if size:
            flow = drawn["migration"] * ((1 - size) * biomass[1] - size * biomass[0])
            grown += [flow, -flow]
        grown[0] -= catch
        biomass = np.maximum(grown, 0.001 * capacity) * np.exp(drawn["process_sd"] * random.standard_normal(count))
    if "depletion" in priors:
        logs -= np.log(drawn["last"] / priors["depletion"].median) ** 2 / (2 * priors["depletion"].log_sd ** 2)
    drawn["depletion"] = drawn.pop("last")
    return drawn | {"next_biomass": biomass.sum(axis=0)}, np.exp(logs - logs.max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "size", "catch", "more"),
    [
        ("schaefer", 0, [150, 200, 250, 300, 420], {}),  # the last catch often reaches the floor
        ("fox", 0, [100, 150, 200, 150, 100], {"depletion": (0.3, 0.6)}),
        ("schaefer", 0.3, [100, 150, 150, 100, 100], {}),
    ],
)
def test_it_agrees_with_weighting_draws_from_the_priors(kind, size, catch, more):
    indices = [sq.Index([2000, 2001, 2003, 2004], [0.8, 0.7, 0.5, 0.35], standard_errors=[0.1, 0.2, 0.1, 0.1])]
    if size:
        indices.append(sq.Index([2002, 2004], [0.25, 0.2], name="inside", area="reserve"))
        indices.append(sq.Index([2003], [0.6], name="all", area="whole"))
    series = sq.CatchSeries(2000, catch, indices)
    model = sq.ProductionModel(kind, reserve_size=size, reserve_year=2000 if size else None)
    stated = {
        "K": (700, 1500),
        "initial_depletion": (0.6, 1),
        "catchability": (0.0007, 0.0014),
        "observation_sd": (0.2, 0.4),
    }
    posterior = sampled(series, stated | more, model)
    drawn, weights = weighted_from_the_priors(series, posterior.priors, size, 0 if kind == "fox" else 1)
    for name, values in drawn.items():
        mean = np.average(np.log(values), weights=weights)
        sd = np.average((np.log(values) - mean) ** 2, weights=weights) ** 0.5
        own = np.log(posterior.quantities[name])
        assert own.mean() == pytest.approx(mean, abs=0.07 * sd), name
        assert own.std() == pytest.approx(sd, rel=0.1), name


def test_moves_of_single_years_leave_the_posterior_as_it_is(monkeypatch):
    series, _ = record(sd=0.15, years=15)
    plain = sampled(series, {}).estimates
    monkeypatch.setattr("policies.assessment.state_space.sampler._SMOOTH", 2)
    shaken = sampled(series, {})
    assert shaken.draws.proposal.shakes
    for name in ("process_sd", "observation_sd", "next_biomass", "initial_depletion"):
        assert vars(shaken.estimates[name]) == pytest.approx(vars(plain[name]), rel=0.06)


@pytest.mark.parametrize("stated", [{"process_sd": 0}, {"process_sd": (0.0005, 0.002)}, {"observation_sd": 0.001}])
def test_a_tiny_sd_needs_no_tuning(stated):
    series, biomass = record(sd=0.05, start=0.7)
    posterior = sampled(series, stated, wanted=1500)
    assert posterior.effective_draws >= 1500
    assert posterior.estimates["depletion"].lower < biomass[-2] / 1000 < posterior.estimates["depletion"].upper


@pytest.mark.slow
def test_with_all_else_fixed_the_catchability_has_its_closed_form():
    series, biomass = record(sd=0.2)
    known = {"r": 0.3, "K": 1000, "initial_depletion": 1, "process_sd": 0, "observation_sd": 0.2}
    logs = np.log(sampled(series, known).quantities["catchability"])
    assert logs.mean() == pytest.approx(np.log(series.indices[0].values / biomass[:-1]).mean(), abs=0.003)
    assert logs.std() == pytest.approx(0.2 / 30**0.5, rel=0.05)
    assert sampled(series, known | {"catchability": 0.002}).estimates["next_biomass"].value == pytest.approx(
        biomass[-1]
    )


@pytest.mark.slow
def test_it_finds_the_shape_and_the_migration_of_a_stock_with_a_reserve():
    biomass, catch = two_patches(rates((0.02, 0.5, 0.2), 40), shape=2, r=0.5, closing=15)
    noise = np.random.default_rng(1).lognormal(0, 0.03, (2, 40))
    years = range(1980, 2020)
    indices = [
        sq.Index(years, biomass[:-1, place] * noise[place], name=area, area=area)
        for place, area in enumerate(("fished", "reserve"))
    ]
    model = sq.ProductionModel("pella_tomlinson", 1, reserve_size=0.3, reserve_year=1995, catchability="total")
    stated = {"process_sd": (0.01, 0.05), "observation_sd": (0.02, 0.1)}
    estimates = sampled(sq.CatchSeries(1980, catch.sum(axis=1), indices), stated, model, 1500).estimates
    for name, truth in {"shape": 2, "migration": 0.25, "K": 1000, "catchability": 1}.items():
        assert estimates[name].lower < truth < estimates[name].upper < 4 * estimates[name].lower


def test_threads_change_no_draw(monkeypatch):
    series, _ = record(sd=0.1, years=12)
    first = sampled(series, {}, wanted=400).values
    monkeypatch.setattr(compiled, "THREADS", 1)
    assert np.array_equal(sampled(series, {}, wanted=400).values, first)


@pytest.mark.slow
@pytest.mark.parametrize(("memory", "apart"), [(0, 0), (0.9, 0), (0.5, 1), (-0.4, 0)])
def test_the_diagnostics_are_those_of_arviz(memory, apart):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    draws = np.random.default_rng(2).standard_normal((4, 600))
    for draw in range(1, 600):
        draws[:, draw] += memory * draws[:, draw - 1]
    draws[0] += apart
    draws = np.exp(draws).round(2)  # skewed, and with ties
    assert mixing(draws).r_hat == pytest.approx(arviz.rhat(draws), abs=1e-6)
    assert mixing(draws).effective_draws == pytest.approx(arviz.ess(draws, method="bulk"), rel=0.02)


@pytest.mark.slow
def test_an_informative_record_stands_its_checks():
    series, _ = record(sd=0.05, knots=(0.02, 0.35, 0.03, 0.3), years=40)
    stated = {"initial_depletion": 1, "process_sd": (0.01, 0.05)}
    result = sq.assess_bayes(series, priors=stated, resilience="medium", peels=3, catches=[0, 150])
    assert (result.supported, result.prior_decides) == (True, False)
    assert result.estimates["msy"].lower < 75 < result.estimates["msy"].upper
    assert [one.last_year for one in result.retrospective] == [2028, 2027, 2026]
    assert abs(result.mohn_rho) < 0.1
    assert [(one.year, one.last) for one in result.hindcast.forecasts] == list(
        zip(range(2027, 2030), series.indices[0].values[-4:-1], strict=True)
    )
    assert result.hindcast.mase < 1
    closed, emptied = result.projections
    assert closed.p_above_bmsy > 0.95 < emptied.p_collapse


def test_a_flat_index_leaves_the_answer_to_the_priors():
    index = sq.Index(range(2005, 2020), np.random.default_rng(0).lognormal(0, 0.1, 15))
    result = sq.assess_bayes(sq.CatchSeries(2000, np.full(20, 50.0), index), peels=0)
    assert result.prior_decides
    assert result.series.first_year == 2005
    assert {"prior_decides", "early_years", "resilience"} <= codes(result)
    assert widened(result.priors)["r"].log_sd == pytest.approx(2 * result.priors["r"].log_sd)


def test_a_catch_far_above_the_stated_biomass_is_not_believed():
    index = sq.Index(range(2000, 2008), [40, 42, 38, 41, 39, 44, 40, 37])
    result = sq.assess_bayes(sq.CatchSeries(2000, np.full(8, 100.0), index), index_is_biomass=True, draws=1500)
    assert not result.supported
    assert "catch_above_biomass" in codes(result)


@pytest.mark.parametrize(
    ("stated", "problem"),
    [
        ({"k": (1, 2)}, "Did you mean 'K'"),
        ({"r": (0.8, 0.2)}, "low end first"),
        ({"r": (0, 0.2)}, "r must be a number"),
        ({"r": (0.1, 0.2, 0.3)}, "low and high ends"),
        ({"shape": 2}, "no parameter of this model"),
    ],
)
def test_a_bad_prior_is_refused(stated, problem):
    with pytest.raises(sq.InputError, match=problem):
        sq.assess_bayes(record()[0], priors=stated)
