import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from policies.assessment.catch_at_age.experiment import MOVEMENTS, Trial, data_of, run_experiment
from policies.assessment.catch_at_age.fit import problem_of
from policies.biology.movement import diffusion
from policies.operating.age_space.history import Sampling, efforts_of, histories
from tests.support import plain_ages

EXAMPLE = Path(__file__).parents[3] / "cases" / "examples" / "ages.toml"
EXACT = Sampling(sd=0, aged=None)
MODEL = Trial(movement="sedentary", reserve=True).estimator()


def three_cells(**changes):
    """An operating model that the estimator matches: each of its areas is one cell."""
    matching = {"cells": (3, 1), "closed": [(2, 2)], "settlement_centre": (1, 1), "settlement_alongshore": (3, 3)}
    return sq.AgeSpaceModel.preset("rockfish-sedentary", **matching | {"adult_spread": (0.5, 0)} | changes)


def history(model, sampling=EXACT):
    return next(histories(model, sampling, 1, range(1)))


@pytest.mark.parametrize("movement", MOVEMENTS)
def test_the_history_against_appendix_b(movement):
    """Every cell is followed with the full matrix of eq. B.2, from Table B1's own numbers."""
    mu, north, east, along, off, f, g = {
        "diffusion": (10, 100, 0.5, 1, 0.5, [(10, 1), (17.5, 1)], [(2.5, 3), (4.5, 0.001)]),
        "sedentary": (10, 1e4, 1e4, 0.01, 0.01, [(10, 1), (17.5, 1)], [(2.5, 1), (4.5, 1)]),
        "advection": (1.5, 50, 1, 3, 1, [(9, 21), (17.5, 41)], [(2.5, 41), (4.5, 81)]),
    }[movement]
    i, j = (axis.ravel() + 0.5 for axis in np.indices((18, 5)))
    pull = np.prod(
        [np.polyval(np.polyfit(*zip((0.5, 1), *own, strict=True), 2), x) for own, x in ((f, i), (g, j))], axis=0
    )
    moves = np.exp(-((i[:, None] - i) ** 2) / 2 / along - (j[:, None] - j) ** 2 / 2 / off) * pull[:, None] / pull
    moves, settle, age = (
        moves / moves.sum(axis=0),
        np.exp(-((i - mu) ** 2) / north - (j - 0.5) ** 2 / east),
        np.arange(31),
    )
    start, middle = (0.001 * (50 * (1 - np.exp(-0.2 * (age + part)))) ** 3 for part in (0, 0.5))
    eggs, selected = 0.5 * start / (1 + 19.0 ** ((4 - age) / 4)), 1 / (1 + 19.0 ** ((5 - age) / 3))
    model = sq.AgeSpaceModel.preset(f"rockfish-{movement}", global_recruitment_sd=0)
    numbers, unfished, spawning, catch, survey = np.zeros((90, 31)), None, [], [], []
    for year, effort in enumerate([0] * 200 + [*efforts_of(model), 0], start=-199):
        spawning.append((numbers @ eggs).sum())
        unfished = spawning[-1] if year <= 1 else unfished
        biomass = numbers @ (selected * middle) * ((year < 51) | (i < 6) | (i > 12))
        caught = np.exp(-0.1) * numbers * selected * np.minimum(effort * biomass / (biomass.sum() or 1), 1)[:, None]
        catch.append((caught @ middle).reshape(3, 30).sum(axis=1))
        survey.append(((np.exp(-0.1) * numbers - caught / 2) @ (selected * middle)).reshape(3, 30).sum(axis=1))
        left, e = moves @ (numbers * np.exp(-0.1) - caught) * np.exp(-0.1), spawning[-1] / unfished if year > 0 else 1
        numbers = np.column_stack(
            [settle / settle.mean() * 3 * e / (0.25 + 2.75 * e), left[:, :-2], left[:, -2:].sum(axis=1)]
        )
    found = history(model)
    assert found.spawning == pytest.approx(spawning[200:], rel=1e-6)
    assert found.spawning[[50, 80]] / found.spawning[0] == pytest.approx(0.4)
    assert found.by_area.catch == pytest.approx(np.array(catch[200:-1]), rel=1e-6)
    assert found.by_area.indices[1, 31::2] == pytest.approx(np.array(survey[231:-1:2]), rel=1e-6)
    assert np.isnan(found.by_area.indices[0, 50:, 1]).all()
    assert found.aggregated.indices[0, 31:, 0] == pytest.approx(
        found.by_area.catch.sum(axis=1)[31:] / efforts_of(model)[31:]
    )


def test_the_samples_have_the_stated_errors_and_do_not_depend_on_their_block():
    model = three_cells(global_recruitment_sd=0)
    exact, noisy = history(model).by_area, [*histories(model, Sampling(), 1, range(40))]
    errors = np.log([one.by_area.indices / exact.indices for one in noisy])
    assert (np.nanstd(errors), np.nanmean(np.exp(errors[:, 1]))) == pytest.approx((0.2, 1), abs=0.01)
    departures = np.array([one.by_area.ages - exact.ages for one in noisy])
    assert np.nanmean(departures**2) == pytest.approx(np.nanmean(exact.ages * (1 - exact.ages) / 67), rel=0.03)
    alone = next(histories(model, Sampling(), 1, range(21, 22)))
    np.testing.assert_array_equal(alone.aggregated.ages, noisy[21].aggregated.ages)


def test_uniform_effort_takes_the_same_share_everywhere():
    seen = history(three_cells(effort_distribution="uniform", global_recruitment_sd=0)).by_area
    effort = seen.catch / seen.indices[0]
    assert effort[31:, 0] == pytest.approx(effort[31:, 2])
    assert seen.catch[40, 0] > 1.1 * seen.catch[40, 2]


@pytest.mark.parametrize("seed", range(8))
def test_the_likelihood_and_its_gradient(seed):
    rng = np.random.default_rng(seed)
    seen = history(three_cells(), Sampling())
    data = data_of(seen.by_area, 61, 0.2, 33) if seed % 4 else data_of(seen.aggregated, 61, 0.1, 99)
    if seed % 3 == 0:  # pooled ends, and a second survey with no ages
        samples = [
            replace(one, counts=np.add.reduceat(one.counts, [0, *range(4, 16)], axis=1), first_age=3)
            for one in data.samples
        ]
        data = replace(data, samples=samples, indices=[*data.indices, replace(data.indices[-1], source="divers")])
    problem = problem_of(data, replace(MODEL, estimate_mortality=seed % 2 == 0, first_deviation=[20, None][seed > 4]))
    problem.setting.adjustment[:] = rng.uniform(0, 0.1, len(problem.setting.adjustment))
    at = next(problem.starts(False)) + rng.normal(0, 0.2, len(problem.setting.prior_mean))
    at[0] -= 1.9 * (seed > 5)  # too few fish for the catch
    assert (problem.stock(at).harvest.max() > 0.9) == (seed > 5)
    value, gradient = problem.objective(at)
    assert value == pytest.approx(plain_ages.objective(problem.setting, at), rel=1e-10)
    nudged = [problem.objective(at + step)[0] - problem.objective(at - step)[0] for step in 1e-6 * np.eye(len(at))]
    assert gradient == pytest.approx(np.array(nudged) / 2e-6, abs=1e-7 * np.abs(gradient).max() + 1e-4)


@pytest.mark.parametrize(
    ("configuration", "changes"),
    [
        ("multi_area", {}),
        ("multi_area", {"alongshore_pull": (1, 2, 4), "effort_distribution": "uniform"}),
        (
            "separate",
            {"adult_spread": (0, 0), "density_dependence": "local", "settlement_centre": None, "closed": [(3, 3)]},
        ),
        ("single", {"closed": [], "effort_distribution": "uniform"}),
    ],
)
@pytest.mark.parametrize("estimate", [False, True])
def test_noise_free_data_give_the_true_stock(configuration, changes, estimate):
    found = history(three_cells(global_recruitment_sd=0, **changes))
    model = replace(MODEL, configuration=configuration, recruitment_sd=0, estimate_mortality=estimate)
    result = sq.assess_ages(data_of(found.by_area, 81, 0.2, 33), replace(model, natural_mortality=0.2 + 0.1 * estimate))
    assert result.supported
    assert result.to_dataframe().spawning_biomass[:50].to_numpy() == pytest.approx(found.spawning[31:], rel=1e-3)
    assert result.depletion.value == pytest.approx(0.4, rel=1e-3)


def test_exact_data_give_the_true_recruits_and_movement():
    found = history(three_cells())
    result = sq.assess_ages(data_of(found.by_area, 81, 0.002, 1e6), replace(MODEL, first_deviation=2))
    assert result.to_dataframe().spawning_biomass[:50].to_numpy() == pytest.approx(found.spawning[31:], rel=1e-3)
    moves = diffusion(3, 0.5).T[~np.eye(3, dtype=bool)]
    assert [one.estimate.value for one in result.movement] == pytest.approx(moves, abs=2e-3)


def test_intervals_cover_the_truth_and_the_bias_adjustment_keeps_r0():
    truth = three_cells(closed=[], effort_distribution="uniform", global_recruitment_sd=0.6)
    model, scores, unfished = replace(MODEL, recruitment_sd=0.6, first_deviation=None), [], []
    for one in histories(truth, Sampling(), 5, range(60)):
        result = sq.assess_ages(data_of(one.aggregated, 66, 0.2 / 3**0.5, 201), model)
        _, lower, upper = vars(result.spawning_biomass).values()
        scores.append(np.log(result.spawning_biomass.value / one.spawning[65]) * 3.92 / np.log(upper / lower))
        unfished.append(result.unfished_biomass.value / one.spawning[0])
    assert (np.abs(scores) < 1.96).mean() >= 0.88  # the 1% quantile of a true 95%
    assert np.std(scores) == pytest.approx(1, abs=0.25)
    assert np.mean(unfished) == pytest.approx(1, abs=0.05)  # unadjusted, it would be near exp(-0.18)


def test_a_reserve_determines_the_movement_out_of_it():
    rates = {}
    for reserve in (True, False):
        truth = Trial(movement="diffusion", reserve=reserve).truth()
        found = sq.assess_ages(data_of(history(truth, Sampling()).by_area, 81, 0.2, 67), MODEL).movement
        rates[reserve] = {one.origin[-1] + one.destination[-1]: one for one in found}
        assert all(one.estimate.lower <= one.estimate.value <= one.estimate.upper for one in found)
    assert [rates[True][key].determined for key in ("21", "23", "13", "31")] == [True, True, False, False]
    assert rates[True]["21"].estimate.lower > 0.02 > rates[False]["21"].estimate.lower


def test_data_that_cannot_support_an_answer_say_so():
    data = data_of(history(three_cells(), Sampling()).aggregated, 36, 0.2, 5)
    assert not sq.assess_ages(replace(data, catch=data.catch / 1e3), MODEL).supported
    cocky = sq.assess_ages(data_of(history(three_cells(closed=[]), Sampling()).aggregated, 81, 0.03, 3000), MODEL)
    assert {one.code for one in cocky._findings} >= {"index_misfit", "age_misfit"}


def test_the_new_movements_in_evaluate(run):
    case = '[operating_model]\npreset = "rockfish-advection"\nclosed = []\nrecruitment_sd = { global = 0 }\n'
    model = sq.AgeSpaceModel.preset("rockfish-advection")
    points = sq.reference_points(model)
    rule = f'[[rules]]\nkind = "constant_effort"\neffort = {points.effort_at_msy}\n[simulation]\nreplicates = 1\n'
    Path("moving.toml").write_text(case + rule)
    assert run("evaluate moving.toml --json").json["rules"][0]["metrics"]["final_catch_over_msy"] == pytest.approx(
        1, abs=1e-3
    )
    assert points.msy != pytest.approx(sq.reference_points(replace(model, alongshore_pull=None)).msy, rel=1e-3)


def test_the_experiment_resumes(tmp_path):
    jobs = [(Trial(movement="sedentary", reserve=True, local_noise=True, sample_size=1), 51)]
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        first = run_experiment(jobs, 2, saved=saved)
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        again = run_experiment(jobs, 2, saved=saved)
        assert saved.reused == 1
    assert [one.of_fits.tolist() for one in again] == [one.of_fits.tolist() for one in first]


def test_reproduce(run):
    answer = run("reproduce catch-at-age --replicates 3 --json --figures drawn --checkpoint work.sqlite").json
    keys = "measure", "configuration", "movement", "reserve", "year"
    rows = {tuple(row[key] for key in keys): row for row in answer["rows"]}
    assert len(rows) == len(answer["rows"]) == 108
    assert rows["mare", "single", "sedentary", True, 81]["published"] == 52.8
    mre = {key[1:3]: row["computed"] for key, row in rows.items() if (key[0], *key[3:]) == ("mre", True, 81)}
    assert mre["single", "sedentary"] < -30 < 30 < min(mre["separate", "diffusion"], mre["separate", "advection"])
    assert answer["min_max"][0]["computed"] == answer["min_max"][0]["published"] == "multi_area"
    assert (
        "multi-area assessment is the safest"
        in run("reproduce catch-at-age --replicates 3 --checkpoint work.sqlite").out
    )


def test_the_example(run):
    run("example stock.toml --kind ages")
    answer = run("assess stock.toml --json --rows years.csv --figures drawn").json
    truth = float(re.search(r"(\d+) t", Path("stock-catch.csv").read_text())[1])
    assert answer["estimates"]["spawning_biomass"]["lower"] < truth < answer["estimates"]["spawning_biomass"]["upper"]
    assert (answer["year"], answer["converged"], answer["findings"]) == (2026, True, ["movement"])
    years = pandas.read_csv("years.csv").query("year == 2026").spawning_biomass.tolist()
    assert years[0] == pytest.approx(answer["spawning_biomass"]) == sum(years[1:])
    assert len([*Path("drawn").iterdir()]) == 3
    assert "--seed: cannot go with a case" in run("assess stock.toml --seed 2").err


def test_other_layouts_of_the_tables_give_the_same_data(tmp_path):
    catch, index, ages = (
        pandas.read_csv(EXAMPLE.with_name(f"ages-{name}.csv"), skiprows=1) for name in ("catch", "index", "samples")
    )
    catch[catch["catch (t)"] > 0].sample(frac=1, random_state=1).to_csv(tmp_path / "catch.csv", index=False)
    wide = index.assign(area=index.area.str.upper()).pivot(
        index=["year", "area"], columns="source", values=["index", "se"]
    )
    wide.columns = ["CPUE", "Survey", "CPUE se", "Survey se"]
    wide.assign(Survey=wide.Survey / 4).reset_index().to_excel(tmp_path / "index.xlsx", index=False)
    long = ages.melt(["year", "area", "source"], var_name="age", value_name="count").query("count > 0")
    for source, own in long.groupby("source"):
        own.drop(columns="source").to_csv(tmp_path / f"{source}.csv", index=False, sep=";")
    files = {f"{source}_ages": tmp_path / f"{source}.csv" for source in ("fishery", "survey")}
    with pytest.warns(sq.DataWarning, match="reserve has rows for 1977 to 1995 only"):
        found = sq.read_ages(
            tmp_path / "catch.csv",
            tmp_path / "index.xlsx",
            **files,
            area_sizes=dict.fromkeys(("North", "reserve", "south"), 4),
        )
    case = sq.read_case(EXAMPLE)
    for ours, theirs in zip(
        *(problem_of(data, case.assessment_model).setting for data in (found, case.data)), strict=True
    ):
        np.testing.assert_allclose(ours, theirs)


def test_missing_years_are_fine():
    case = sq.read_case(EXAMPLE)
    indices = [
        sq.AreaIndex(one.years[::3], one.values[::3], source=one.source, area=one.area) for one in case.data.indices
    ]
    samples = [
        replace(one, years=one.years[1::4], counts=one.counts[1::4], sizes=None) for one in case.data.samples[1:]
    ]
    result = sq.assess_ages(replace(case.data, indices=indices, samples=samples), case.assessment_model)
    assert result.spawning_biomass.lower < 5167 < result.spawning_biomass.upper


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "-index.csv",
            "1978,south",
            "1978,suoth",
            "row 8, column 'area': 'suoth' is not an area of stock-catch.csv. Did",
        ),
        ("-samples.csv", "1981,north", "1981,east", "row 3, column 'area': 'east' is not an area"),
        (
            "-samples.csv",
            "1982,north,fishery",
            "1981,north,fishery",
            "row 6: is a duplicate: the fishery's ages for 1981",
        ),
        ("-samples.csv", "1982,north,fishery", "1982,north,surevy", "row 6, column 'source': 'surevy' has no index"),
        ("-samples.csv", ",19,20+", ",19,21+", "column '21+': this age, in the row of headings, follows age 19"),
        ("-samples.csv", "1982,north,fishery,", "1982,north,fishery,0.", "row 6: holds shares or raised numbers"),
        ("-index.csv", "1978,south", "2031,south", "row 8, column 'year': 2031 is not in the years of stock-catch.csv"),
        ("-catch.csv", "\n1979,south", "\n1976,south", "is followed by a gap: south has no catch for 1979"),
        ("-catch.csv", "\n1979,south", "\n1978,south", "row 11, column 'year': is a duplicate"),
        ("-catch.csv", "1977,north", "1977,norht", "row 3, column 'area': 'norht' is in no other table"),
        (".toml", "max_age = 30", "max_age = 18", "column '19': this age, in the row of headings, is beyond max_age"),
        (".toml", "steepness = 0.75", "", "catch_at_age.steepness: is missing"),
        (".toml", "\nindex =", "\nindx =", "Did you mean 'index'"),
        (".toml", "[4, 8]", "[0, 0.5, 1]", "catch_at_age.maturity: has 3 numbers. It must have 31"),
    ],
)
def test_bad_tables(run, file, old, new, message):
    run("example stock.toml --kind ages")
    path = Path(f"stock{file}")
    path.write_text(path.read_text().replace(old, new, 1).replace("fishery,0.0,", "fishery,0.5,"))
    result = run("assess stock.toml")
    assert (result.status, message in result.err) == (2, True), result.err


def test_a_production_model_from_a_case(run):
    run("example catches.csv --kind catches")
    Path("stock.toml").write_text(
        '[production]\ndata = "catches.csv"\nkind = "fox"\nfirst_year = 1993\nreplicates = 100\n'
    )
    assert (
        run("assess stock.toml --json").json
        == run("assess catches.csv --model fox --first-year 1993 --replicates 100 --json").json
    )
