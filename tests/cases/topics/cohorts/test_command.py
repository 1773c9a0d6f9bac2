"""``seaquota assess FOLDER``, from the files to the advice."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from cases.topics.assessment.solving import assessed
from cases.topics.common.results import part_of
from sdp.core.types import silent
from tests.cases.topics.cohorts.written import write_lowestoft
from tests.support.cohort_stocks import Design, simulated
from tests.support.records import real

TRUTH = simulated(Design(years=20, ages=(1, 6)), 2)


@pytest.mark.parametrize(("flags", "median", "last"), [("", 0.15, 0.25), ("--catch-multipliers 1993:2005", 0.05, 0.15)])
def test_north_sea_cod_is_as_sam_has_it(run, flags, median, last):
    folder = real("north_sea_cod")
    answer = run(f"assess --json --peels 0 {flags}", folder).json
    ours = pandas.DataFrame(answer["years"])
    sam = pandas.read_csv(Path(folder, "sam_estimates.csv"))
    assert (answer["converged"], answer["fbar_ages"], ours.year.tolist()) == (True, [2, 4], sam.year.tolist())
    gaps = (ours[["ssb", "fbar", "recruits"]] / sam[["ssb", "fbar", "recruits"]] - 1).abs()
    assert gaps.median().max() < median
    assert gaps.ssb.iloc[-1] < last


@pytest.mark.slow
def test_the_answer_and_its_rows(run):
    write_lowestoft(TRUTH.data, "stock")
    answer = run("assess stock --fbar 3:5 --peels 2 --json --rows years.csv").json
    years = pandas.read_csv("years.csv")
    assert years.ssb.tolist() == pytest.approx([one["ssb"] for one in answer["years"]])
    assert np.median(np.abs(years.ssb / TRUTH.ssb - 1)) < 0.1
    assert years.fbar.tolist() == pytest.approx(np.array(answer["fishing_mortality"])[:, 2:5].mean(axis=1))
    assert (answer["biomass_of"], len(answer["retrospective"]), len(answer["without_surveys"])) == ("both sexes", 2, 2)
    assert answer["advised_catch"] == answer["forecast"]["options"][0]["catch"]


@pytest.mark.slow
def test_the_brief_leads_with_the_advice_and_varies_only_natural_mortality(tmp_path):
    write_lowestoft(TRUTH.data, tmp_path / "stock")
    (tmp_path / "stock.toml").write_text('[cohorts]\ndata = "stock"\nunit = "t"\npeels = 0\nfmsy = 0.3\nfbar = "3:5"\n')
    case = sq.read_case(tmp_path / "stock.toml")
    part = part_of(assessed(case, silent), silent)
    assert re.match(r"Catch no more than \S+ t in 2026, \d+% \w+ than the .* The chief risk", part.recommendation)
    stated, lower, higher = (float(row[1].replace(",", "")) for row in part.rivals[1].rows[:3])
    assert lower < stated < higher
    assert len(case.files) == 8


def test_a_fit_that_fails_names_its_worst_fit_and_exits_3(run, monkeypatch):
    noisy = replace(TRUTH.data.surveys[1], values=TRUTH.data.surveys[1].values * 50.0 ** (np.arange(20) % 2)[:, None])
    write_lowestoft(replace(TRUTH.data, surveys=[TRUTH.data.surveys[0], noisy]), "stock")
    monkeypatch.setattr("policies.assessment.cohorts.fit._STEPS", 0)
    result = run("assess stock --json --rows years.csv")
    answer = json.loads(result.out)
    assert (result.status, answer["converged"], answer["forecast"]) == (3, False, None)
    assert "worst fit is to autumn trawl" in result.err
    assert not Path("years.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fbar 2:9", "--fbar: must be within the ages that are caught, 1 to 6"),
        ("--fbar young", "--fbar: must be a first and a last age"),
        ("--catch-multipliers 1990:2010", "--catch-multipliers: has 1990, which has no catch"),
        ("--closed-years 2010", "--closed-years: has 2010"),
        ("--total-biomass sonar", "--total-biomass: 'sonar'"),
        ("--model fox", "--model: cannot go with a folder"),
    ],
)
def test_bad_flags(run, flags, message):
    write_lowestoft(TRUTH.data, "stock")
    result = run(f"assess stock {flags}")
    assert (result.status, message in result.err) == (2, True), result.err


@pytest.mark.slow
def test_the_written_case_lets_a_depleted_stock_rebuild_and_tunes(run):
    write_lowestoft(TRUTH.data, "stock")
    answer = run(f"assess stock --peels 0 --blim {1.3 * TRUTH.ssb[-1]:.0f} --json --out rules.toml").json
    with pytest.warns(sq.DataWarning):
        case = sq.read_case("rules.toml")
    assert len({type(rule) for rule in case.rules}) == 3
    assert all(any(text in own for own in case.warnings) for text in answer["warnings"])
    past = pandas.read_csv("rules-past.csv")
    assert past.catch[:20].tolist() == pytest.approx([one["reported_catch"] for one in answer["years"][:20]])
    assert [*case.search.at_most] == ["p_low_biomass_worst_year_long"]
    assert any(rule["feasible"] for rule in run("tune rules.toml --replicates 40 --json").json["rules"])
