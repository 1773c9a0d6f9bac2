"""Growth models fitted to data."""

import math
import sys
from dataclasses import dataclass, fields

import numpy as np
import pytest
from scipy import optimize

import seaquota as sq
from cases.topics.quotas import keys
from policies.assessment.growth.likelihood import IndexedStocks, KnownStocks
from policies.assessment.growth.search import GrowthSearch
from sdp.model.growth import BUILT_IN
from sdp.model.growth.base import FitBounds, RateModel
from tests.support.fisheries import MODELS
from tests.support.records import catch_file, real, record


def broods(model, sd, count, seed=0):
    rng = np.random.default_rng(seed)
    spawners = model.K * rng.uniform(0.03, 1.1, count)
    return sq.Broods(spawners, model(spawners) * rng.lognormal(-(sd**2) / 2, sd, count))


def brood_file(folder, data):
    path = folder / "simulated.csv"
    columns = np.column_stack([1960 + np.arange(len(data.spawners)), data.spawners, data.recruits])
    np.savetxt(path, columns, fmt="%.12g", delimiter=",", header="year,spawners,recruits", comments="")
    return path


def test_the_sockeye():
    ricker, holt = sq.fit_growth(sq.read_broods(real("SockeyeSR.csv"))).models
    assert (ricker.median.r, ricker.median.K, ricker.model.sd) == pytest.approx((1.1034, 1787.8, 0.4772), rel=1e-4)
    assert (holt.median.r, holt.median.K, holt.model.sd) == pytest.approx((3.0670, 2558.2, 0.4796), rel=1e-4)
    assert ricker.model.weight == pytest.approx(0.536, abs=5e-4)


def test_a_simulated_brood_table_fits_as_least_squares_on_logs_does(tmp_path):
    data = broods(sq.Ricker(r=1.1, K=1800), 0.45, 30)
    fits = sq.fit_growth(sq.read_broods(brood_file(tmp_path, data))).models
    curves = (lambda s, r, k: s * np.exp(r * (1 - s / k))), (lambda s, r, k: r * s / (1 + (r - 1) * s / k))
    likelihoods = []
    for fit, curve in zip(fits, curves, strict=True):
        peer = optimize.least_squares(
            lambda at, curve=curve: np.log(data.recruits / curve(data.spawners, *at)),
            [2, 1800],
            x_scale="jac",
            ftol=1e-14,
        )
        sd = math.sqrt(2 * peer.cost / 30)
        assert (fit.median.r, fit.median.K, fit.model.sd) == pytest.approx((*peer.x, sd), rel=1e-4)
        likelihoods.append(sd**-30)
    assert fits[0].model.weight == pytest.approx(likelihoods[0] / sum(likelihoods), abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("stock", ["hake", "simulated"])
def test_the_advice_agrees_with_the_assessment(stock, tmp_path):
    series = sq.read_catches(
        real("polacheck_hake.csv") if stock == "hake" else catch_file(tmp_path, record(0.15, years=24)[0])
    )
    fit = sq.fit_growth(series, ["schaefer"])
    assessed = sq.assess(series, replicates=0, peels=0).estimates
    left = fit.stock - sq.solve(fit.fishery()).quota()
    assert assessed["msy"].lower < fit.best.msy < assessed["msy"].upper
    assert assessed["b_msy"].lower < left < assessed["b_msy"].upper


def test_ricker_is_a_linear_regression():
    data = broods(sq.Ricker(r=1.2, K=500), 0.5, 40)
    slope, intercept = np.polyfit(data.spawners, np.log(data.recruits / data.spawners), 1)
    median = sq.fit_growth(data, ["ricker"]).best.median
    assert (median.r, median.K) == pytest.approx((intercept, -intercept / slope), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.kind)
def test_the_fitted_curve_is_the_mean(model):
    spawners = np.linspace(0.05, 1.1, 20).repeat(2) * model.K
    recruits = model(spawners) * np.exp(np.tile([-0.5, 0.5], 20) - 0.5**2 / 2)  # the logs' exact mean and SD
    fitted = sq.fit_growth(sq.Broods(spawners, recruits), [model.kind]).best
    escapements = model.K * np.array([0.3, 0.6, 0.9])
    assert fitted.model(escapements) == pytest.approx(model(escapements), rel=1e-4)  # the median is 12% lower
    if model.kind != "depensation":
        assert fitted.median(escapements) == pytest.approx(
            fitted.model(escapements) * math.exp(-(fitted.model.sd**2) / 2)
        )


def test_the_true_model_wins_and_rivals_span_it():
    fit = sq.fit_growth(broods(sq.Ricker(r=2, K=500), 0.3, 60), rivals=3)
    assert fit.models[0].model.weight > 0.99
    assert [one.weight for one in fit.rivals[:3]] == pytest.approx([1 / 6, 2 / 3, 1 / 6], abs=0.01)
    grid = np.linspace(1, 500, 5000)
    low, middle, high = (grid[(one(grid) - grid).argmax()] for one in fit.rivals[:3])
    assert fit.escapement_range[0] < low < middle < high < fit.escapement_range[1]
    assert middle == pytest.approx(fit.best.escapement, abs=0.2)
    assert fit.fishery(generation=4).discount == 0.95**4


def test_a_rival_at_the_bound_on_k_is_the_likeliest_there():
    data = broods(sq.Schaefer(r=0.5, K=1000), 0.4, 12)
    stocks = KnownStocks(data.spawners / 1000, data.recruits / 1000, 1.0)
    best = GrowthSearch("schaefer", stocks).best()
    most = 1.02 * best.values["K"]  # and the best escapement is half of K, whatever r is
    rival = GrowthSearch("schaefer", stocks, most_k=most).edge(best, 1.7)
    assert rival.values == pytest.approx(GrowthSearch("schaefer", stocks, {"K": most}).best().values, rel=0.01)


def test_catch_with_known_biomass():
    model = sq.BevertonHolt(r=1.8, K=900)
    stock = [900.0]
    rng = np.random.default_rng(0)
    catch = []
    for rate in rng.uniform(0, 0.6, 20):
        catch.append(rate * stock[-1])
        stock.append(float(model(stock[-1] - catch[-1])))
    years = np.delete(np.arange(21), 7)
    fit = sq.fit_growth(
        sq.CatchSeries(0, catch, sq.Index(years, np.array(stock)[years])), ["beverton_holt"], absolute=True
    )
    assert (fit.best.model.r, fit.best.model.K, fit.stock) == pytest.approx((1.8, 900, stock[-1]), rel=1e-3)


def test_the_filter_is_exact_where_growth_is_linear_in_logs():
    from scipy.stats import multivariate_normal

    logs = np.array([0.2, np.nan, -0.1, 0.3, 0.0])
    power = 0.6
    sd = 0.2
    error = 0.3
    values = {key: np.array([value]) for key, value in {"K": 1, "scale": 1, "sd": sd, "observation_sd": error}.items()}
    ours = IndexedStocks(np.zeros(4), logs, np.zeros(5), 1.0).likelihood(lambda left: left**power, values).deviance
    years = np.flatnonzero(np.isfinite(logs))
    covariance = sd**2 / (1 - power**2) * power ** np.abs(years[:, None] - years) + error**2 * np.eye(4)
    mean = -(sd**2) / 2 * (1 - power**years) / (1 - power)
    assert ours == pytest.approx(-2 * multivariate_normal(mean, covariance).logpdf(logs[years]), rel=1e-6)


@dataclass(frozen=True, kw_only=True)
class ThetaRicker(RateModel):
    kind = "theta_ricker"
    title = "Theta-Ricker"
    case_keys = ("r", "K", "theta", "name", "weight", "sd")
    fit_bounds = RateModel.fit_bounds | {"theta": FitBounds(0.1, 10)}

    theta: float

    def equation(self, escapement):
        return escapement * np.exp(self.r * (1 - (escapement / self.K) ** self.theta))


def test_a_new_model_needs_only_to_be_registered(monkeypatch, tmp_path, run):
    monkeypatch.delitem(sys.modules, keys.__name__)  # it reads the registry when it is imported
    monkeypatch.setitem(BUILT_IN, ThetaRicker.kind, ThetaRicker)
    truth = ThetaRicker(r=0.8, K=500, theta=2)
    assert (
        run(f"fit {brood_file(tmp_path, broods(truth, 0.002, 60))} --models theta_ricker --out fitted.toml").status == 0
    )
    (found,) = sq.read_case("fitted.toml").fishery.models
    assert (found.r, found.K, found.theta) == pytest.approx((0.8, 500, 2), rel=0.01)

    policy = sq.solve(sq.Fishery([truth], stock=500, discount=0.95, noise=sq.Noise("lognormal", 0.02)))
    grid = np.linspace(1, 500, 5000)
    assert 500 - policy.quota() == pytest.approx(grid[(0.95 * truth(grid) - grid).argmax()], rel=0.01)  # Reed (1979)
    sq.save(policy, tmp_path / "policy.npz")
    assert sq.load(tmp_path / "policy.npz").fishery.models[0] == policy.fishery.models[0]


@pytest.mark.parametrize("kind", BUILT_IN.values())
def test_each_model_declares_all_its_fields(kind):
    assert set(kind.case_keys) == {one.name for one in fields(kind)}
    assert set(kind.fit_bounds) == set(kind.case_keys) - set(sq.GrowthModel.case_keys)
