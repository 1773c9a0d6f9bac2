"""Density ratios and standardised indices."""

import itertools

import numpy as np
import pandas
import pytest
from scipy import stats

import seaquota as sq
from tests.support.records import real


def counts(rng, inside, outside, years):
    mean = np.repeat([10, 4], [inside, outside]) * rng.lognormal(0, 0.5, (years, inside + outside))
    count = rng.poisson(mean[..., None], (*mean.shape, 8))
    year, site, _ = np.indices(count.shape)
    return sq.Counts(year.ravel(), site.ravel(), count.ravel())


def test_the_lobster_ratios():
    survey = sq.read_counts(real("Lobster_Abundance_All_Years_20181009.csv"), unit=["transect", "replicate"])
    result = sq.density_ratio(survey, ["IVEE", "napl"])
    expected = 5.5641, 1.2161, 0.6521, 0.6650, 1.3673, 1.1838, 0.4035
    assert [one.ratio for one in result.years] == pytest.approx(expected, abs=1e-4)
    assert "too young" in result.warnings[0]


def test_a_simulated_survey_by_size_class(tmp_path):
    """As the lobsters come: a row for each size in each replicate of each transect, and a code for no count."""
    levels = range(2012, 2016), ["IVEE", "NAPL", "CARP", "MOHK"], (1, 2), "AB", (60, 80)
    rows = pandas.DataFrame(itertools.product(*levels), columns=["YEAR", "SITE", "TRANSECT", "REPLICATE", "SIZE_MM"])
    rows["COUNT"] = np.random.default_rng(0).poisson(4, len(rows))
    rows.loc[0, "COUNT"] = -99999
    rows.to_csv(tmp_path / "simulated.csv", index=False)
    survey = sq.read_counts(tmp_path / "simulated.csv", unit=["transect", "replicate"])
    result = sq.density_ratio(survey, ["IVEE", "napl"])
    samples = rows.groupby(["YEAR", "SITE", "TRANSECT", "REPLICATE"], as_index=False).COUNT.sum().query("COUNT >= 0")
    means = samples.groupby([samples.SITE.isin(["IVEE", "NAPL"]), "YEAR"]).COUNT.mean().unstack().T
    assert [one.ratio for one in result.years] == pytest.approx(list(means[False] / means[True]))
    assert "too young" in result.warnings[0]
    assert "1 sample(s) have a missing count" in result.warnings[1]


@pytest.mark.parametrize(("inside", "outside"), [(2, 3), (6, 8)])
def test_ratio_intervals_cover_though_sites_differ(inside, outside):
    result = sq.density_ratio(counts(np.random.default_rng(0), inside, outside, 300), range(inside), replicates=200)
    assert 0.9 < np.mean([one.lower < 0.4 < one.upper for one in result.years]) < 0.99


def test_species_samples_and_areas():
    rows = [
        ("in", 1, "cod", 3, 1),
        ("in", 1, "cod", 5, 1),
        ("in", 1, "eel", 100, 1),
        ("out", 1, "cod", 4, 2),
        ("out", 2, "eel", 100, 1),
    ]
    site, unit, species, count, area = zip(*rows, strict=True)
    result = sq.density_ratio(sq.Counts([2020] * 5, site, count, unit=unit, species=species, area=area), ["in"])
    assert {name: years[0].ratio for name, years in result.species.items()} == {"cod": 1 / 8, "eel": 0.5}
    assert result.years[0].ratio == pytest.approx((1 / 8 + 0.5) / 2)


def test_next_effort_and_years_without_a_ratio():
    survey = sq.Counts([1, 1, 2, 2, 3, 3, 4, 4], ["a", "b"] * 4, [10, 9, 0, 5, 10, 4, 10, 2])
    result = sq.density_ratio(survey, ["a"], established=0, recovery_years=0)
    assert [one.ratio for one in result.years] == [0.9, None, 0.4, 0.2]
    assert result.next_effort(sq.DensityRatio(intercept=0.5, slope=2, average_years=3), 10) == pytest.approx(6)
    assert result.next_effort(sq.HockeyStick(effort=9), 10) == pytest.approx(3)
    assert not any("young" in text for text in result.warnings)


@pytest.fixture(scope="module")
def hauls():
    """North falls by 10% a year and South rises by 5%. Later years drift to better sites and months."""
    rng, rows = np.random.default_rng(0), []
    for year, site, month, _ in itertools.product(range(10), range(8), range(1, 5), range(20)):
        if rng.random() < 0.3 + 0.06 * (year if (site % 4 + month) > 3 else 9 - year):
            north, effort, depth = site < 4, rng.uniform(1, 4), rng.uniform(0, 50)
            log = (1 - 0.1 * year if north else 0.05 * year) + 0.5 * (site % 4) + 0.3 * month - 0.01 * depth
            count = rng.poisson(effort * np.exp(log) * rng.gamma(2, 0.5))
            rows.append((2000 + year, site % 4, month, "North" if north else "South", effort, depth, count))
    return pandas.DataFrame(rows, columns=["year", "site", "month", "region", "effort", "depth", "n"])


def model_of(table, **more):
    terms = {key: table[key] for key in ("effort", "site", "month", "region")}
    return sq.Hauls(table.year, table.n, covariates={"depth": table.depth}, **terms | more)


def check_likelihood_equations(survey, result):
    """Each year's holds to more digits than a reference has."""
    for one in result.years:
        count = survey.count[survey.year == one.year]
        mean = one.rate * survey.effort[survey.year == one.year]
        assert ((count - mean) / (1 + result.series[0].alpha * mean)).sum() == pytest.approx(0, abs=1e-5)


def test_a_simulated_longline_survey(tmp_path):
    """As the yelloweye come: years and hooks alone, with counts that are very patchy."""
    from statsmodels.formula.api import negativebinomial

    rng = np.random.default_rng(0)
    sets = pandas.DataFrame(
        {"year": np.repeat([2007, 2009, 2011, 2014], 200), "hook_count": rng.integers(400, 500, 800)}
    )
    sets["catch_count"] = rng.poisson(0.05 * sets.hook_count * 0.9 ** (sets.year - 2007) * rng.gamma(0.25, 4, 800))
    sets.to_csv(tmp_path / "simulated.csv", index=False)
    survey = sq.read_hauls(tmp_path / "simulated.csv", count="catch_count", effort="hook_count")
    result = sq.standardise(survey)
    model = negativebinomial("catch_count ~ 0 + C(year)", sets, exposure=sets.hook_count)
    *logs, alpha = model.fit(np.array([-3, -3, -3, -3, 4.0]), method="newton", disp=0).params
    assert [one.rate for one in result.years] == pytest.approx(np.exp(logs), rel=1e-4)
    check_likelihood_equations(survey, result)
    assert result.years[0].se == pytest.approx(np.sqrt(alpha / 200 * 3 / 4), rel=0.02)
    assert result.series[0].alpha == pytest.approx(alpha, abs=1e-3)


def test_the_yelloweye():
    survey = sq.read_hauls(real("sdmTMB_yelloweye.csv"), count="catch_count", effort="hook_count")
    result = sq.standardise(survey)
    expected = 1, 1.0101, 1.0480, 0.6195, 0.5894, 1.1775, 0.6925, 0.8284
    assert [one.index for one in result.years] == pytest.approx(expected, abs=2e-4)
    check_likelihood_equations(survey, result)
    assert result.years[0].se == pytest.approx(np.sqrt(4.705 / 198 * 7 / 8), rel=0.02)
    assert result.series[0].alpha == pytest.approx(4.705, abs=1e-3)


def test_known_effects_are_recovered(hauls):
    warmth = sq.Habitat(range(2000, 2010), {"warmth": 2 * np.arange(10), "noise": [1, -1, -1, 1, 0, 0, 1, -1, -1, 1]})
    result = sq.standardise(model_of(hauls), habitat=warmth, species_tested=4)
    assert [one.slope for one in result.trends] == pytest.approx([-0.1, 0.05], abs=0.02)
    assert (result.series[1].alpha, result.slopes[""]["depth"]) == pytest.approx((0.5, -0.01), rel=0.2)
    assert result.differences[0].slope == pytest.approx(1 - 0.15 * 4.5, abs=0.1)
    assert [(one.term, one.significant) for one in result.habitat] == [("warmth", True), ("noise", False)] * 2
    assert [tests[0].threshold for tests in (result.trends, result.differences, result.habitat)] == [
        0.05 / 8,
        0.05 / 4,
        0.05 / 16,
    ]
    north = result.series[1].years
    assert result.trends[0].p == pytest.approx(stats.linregress(range(10), np.log([one.index for one in north])).pvalue)
    assert north[-1].raw / north[0].raw > 1.2 * north[-1].index  # the drift misleads the raw mean
    assert "do not rise and fall together" in result.warnings[0]


@pytest.mark.parametrize("as_covariate", [False, True])
def test_against_a_formula_fit(hauls, as_covariate):
    from statsmodels.formula.api import glm, negativebinomial
    from statsmodels.genmod.families import NegativeBinomial

    north = hauls[hauls.region == "North"]
    formula, offset = "n ~ 0 + C(year) + C(site) + C(month) + depth", None if as_covariate else np.log(north.effort)
    formula += " + effort" * as_covariate
    start = [*glm(formula, north, offset=offset, family=NegativeBinomial(alpha=0.5)).fit().params, 0.5]
    peer = negativebinomial(formula, north, offset=offset).fit(start, method="newton", disp=0)
    years = sq.standardise(model_of(north), effort_as_covariate=as_covariate).years
    logs, centring = peer.params.to_numpy()[:10], np.eye(10) - 0.1
    assert [one.index for one in years] == pytest.approx(np.exp(logs - logs[0]), rel=1e-4)
    errors = np.sqrt(np.diag(centring @ peer.cov_params().to_numpy()[:10, :10] @ centring))
    assert [one.se for one in years] == pytest.approx(errors, rel=0.05)  # expected information, against observed


def test_levels_with_no_catch_are_reported(hauls):
    empty = ((hauls.year == 2003) & (hauls.region == "South")) | (hauls.month == 2)
    result = sq.standardise(model_of(hauls.assign(n=hauls.n * ~empty)))
    assert [(one.region, one.term, one.level) for one in result.left_out] == [
        ("South", "year", "2003"),
        (None, "month", "2"),
    ]
    assert [len(one.years) for one in result.series] == [10, 10, 9]
    assert result.converged


def test_gears_are_compared(hauls):
    result = sq.standardise(model_of(hauls, gear=np.where(hauls.index % 3, "trawl", "seine")))
    trawl, seine = (np.log([year.index for year in one.years]) for one in result.series if one.region == "North")
    found = next(one for one in result.gears if one.region == "North")
    assert (found.gear, found.other, found.correlation) == (
        "trawl",
        "seine",
        pytest.approx(np.corrcoef(trawl, seine)[0, 1]),
    )


def test_sites_that_never_recur_are_refused(hauls):
    with pytest.raises(sq.InputError, match="site: cannot be told apart from the years"):
        sq.standardise(model_of(hauls, site=hauls.year))
