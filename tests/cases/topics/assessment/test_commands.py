"""assess, fit, ratio, index and their study, as a user runs them."""

import re
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from policies.assessment.production.experiment import Setting
from tests.support.records import real


@pytest.fixture
def run(run):
    for kind in ("catches", "broods", "counts", "hauls"):
        run(f"example {kind}.csv --kind {kind}")
    return run


@pytest.mark.slow
def test_assess(run):
    answer = run(
        "assess catches.csv --model schaefer --initial-depletion 1 --json --rows years.csv --figures drawn"
    ).json
    assert answer["converged"]
    assert answer["msy"] == pytest.approx(answer["r"] * answer["K"] / 4)
    assert answer["estimates"]["msy"]["lower"] < 0.35 * 50_000 / 4 < answer["estimates"]["msy"]["upper"]
    assert (answer["years"][-1]["year"], answer["years"][-1]["catch"], answer["unit"]) == (2026, None, "t")
    assert len(list(Path("drawn").glob("*.png"))) == 4
    assert len(Path("years.csv").read_text().splitlines()) == 37


def test_the_swordfish_as_they_come(run):
    files = [real(f"{name}SWO_SA.csv") for name in ("Catch", "cpue", "se")]
    answer = run("assess --json --replicates 0 --peels 0", *files).json
    assert [len(one["years"]) for one in answer["indices"]] == [27, 8, 11, 16, 16, 10, 12, 12]
    assert answer["converged"]
    assert "flat_ridge" in answer["findings"]


def test_a_simulated_stock_in_three_files(run):
    """As the swordfish come: ragged indices, their errors in a file of their own, and too little contrast."""
    rng = np.random.default_rng(0)
    years = pandas.RangeIndex(1980, 2020, name="Yr")
    pandas.DataFrame({"Total catch": np.linspace(10, 100, 40)}, years).to_csv("CatchSIM.csv")
    indices = pandas.DataFrame(rng.lognormal(0, 0.2, (40, 3)), years, ["North", "South", "East"])
    indices = indices.mul(np.linspace(1, 0.9, 40), axis=0)
    indices.loc[:1989, "North"] = indices.loc[2000:, "South"] = indices.loc[::2, "East"] = np.nan
    indices.loc[2019, "East"] = np.nan
    indices.to_csv("cpueSIM.csv", na_rep="NA")
    (0 * indices + 0.15).to_csv("seSIM.csv", na_rep="NA")
    answer = run("assess CatchSIM.csv cpueSIM.csv seSIM.csv --json --replicates 0 --peels 0").json
    assert [len(one["years"]) for one in answer["indices"]] == [30, 20, 19]
    assert answer["converged"]
    assert "flat_ridge" in answer["findings"]


def test_a_fit_that_does_not_converge_exits_3(run):
    biomass, catch = Setting(r=0.2, effort="redistributed", sd=0, migration=0.2, size=0.4).truth()
    rows = [f"{year},{catch[year].sum()},{biomass[year, : 2 if year < 20 else 1].sum()}" for year in range(50)]
    Path("edge.csv").write_text("\n".join(["year,catch,index", *rows]))
    result = run("assess edge.csv --rows years.csv")
    assert (result.status, result.out[:13]) == (3, "NOT CONVERGED")
    assert not Path("years.csv").exists()


def test_fit_writes_a_case_of_means_and_generations(run):
    answer = run("fit broods.csv --models ricker,beverton_holt --generation 4 --out fitted.toml --json").json
    ricker, fishery = answer["models"][0], sq.read_case("fitted.toml").fishery
    assert fishery.models[0].r == pytest.approx(ricker["r"] + ricker["sd"] ** 2 / 2)
    assert fishery.discount == pytest.approx(0.95**4)
    assert fishery.weights == pytest.approx([one["weight"] for one in answer["models"]])
    assert "One step of this case is a generation" in run("table fitted.toml").err


def test_users_text_stays_text_in_a_case(run):
    Path("odd.csv").write_text(Path("broods.csv").read_text().replace("(thousands)", '(a"\\\x1b)'))
    assert run("fit odd.csv --out odd.toml").status == 0
    assert sq.read_case("odd.toml").fishery.unit == 'a"\\\x1b'


def test_ratio_sets_next_years_effort(run):
    line = "ratio counts.csv --inside A,B,C,D --unit transect --json"
    answer = run(f"{line} --intercept 0.4 --slope 2 --effort 50").json
    assert answer["advice"]["effort"] == pytest.approx(50 * (1 + 2 * (answer["years"][-1]["ratio"] - 0.4)))
    Path("rule.toml").write_text('[[rules]]\nkind = "density_ratio"\nintercept = 0.4\nslope = 2')
    assert run(f"{line} --rule rule.toml --effort 50").json["advice"] == answer["advice"]


def test_species_in_columns_or_in_rows(run):
    Path("wide.csv").write_text("year,site,cod,eel\n1,a,4,2\n1,b,1,0\n1,c,1,2\n")
    Path("long.csv").write_text("year,site,species,count\n1,a,cod,4\n1,A,eel,2\n1,b,cod,1\n1,c,Cod,1\n1,c,eel,2\n")
    wide, long = (run(f"ratio {line} --inside a --json").json for line in ("wide.csv --count cod,eel", "long.csv"))
    assert wide["species"] == long["species"]
    assert run("ratio long.csv --inside a --only eel --json").json["years"][0]["ratio"] == 0.5


@pytest.mark.slow
def test_an_index_feeds_assess(run):
    survey = run("index hauls.csv --out index.csv --by-region --json").json
    fitted = run("assess catches.csv index.csv --replicates 0 --peels 0 --json").json["indices"]
    assert [one["name"] for one in fitted] == ["cpue", "index North", "index South"]
    assert [one["observed"] for one in fitted[1]["years"]] == [one["index"] for one in survey["series"][1]["years"]]
    assert (
        sq.read_catches(["catches.csv", "index.csv"]).indices[2].standard_errors[0]
        == survey["series"][2]["years"][0]["se"]
    )


@pytest.mark.slow
def test_the_experiment_matches_its_table(run):
    answer = run("reproduce production-models --size 0.2 --migration 0.3 --sd 0.2 --json").json
    assert len(answer["rows"]) == 18
    assert [row["matches"] for row in answer["rows"] if row["matches"] is not None] == [True] * 10
    assert {row["years"] for row in answer["shorter_series"]} == {25, 30, 40}
    shown = run("reproduce production-models --size 0.15 --migration 0.1 --sd 0.3 --replicates 4 --figures drawn")
    assert "failed" in shown.out
    assert len(list(Path("drawn").glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("assess absent.csv", "absent.csv: does not exist"),
        ("assess catches.csv --model shaefer", "--model: .*Did you mean 'schaefer'"),
        ("assess catches.csv --initial-depletion most", "--initial-depletion: must be a share"),
        ("assess catches.csv --reserve-size 0.2", "--reserve-year: is missing"),
        ("assess catches.csv --reserve-size 20", "--reserve-size: .*0.2"),
        ("assess catches.csv --index cpeu", "no column 'cpeu' for --index. Did you mean 'cpue'"),
        ("assess catches.csv --last-year 1993", "catches.csv: index: has 3 value"),
        ("assess catches.csv --catches 1;2", "--catches: must be numbers"),
        ("assess catches.csv --encoding klingon", "--encoding: 'klingon' is not known"),
        ("assess catches.csv --rows catches.csv", "already exists"),
        ("fit broods.csv --models riker", "--models: .*Did you mean 'ricker'"),
        ("fit broods.csv --rivals 9", "--rivals: must be a whole number from 1 to 5"),
        ("fit catches.csv --biomass cpue", "catch: in 1991 is not below the biomass"),
        ("ratio counts.csv --inside Z", "--inside: 'Z' is not a site"),
        ("ratio counts.csv --inside A --slope 1", "--intercept: is missing"),
        ("index hauls.csv --site year", "site: cannot be told apart.*--site none"),
        ("reproduce production-models --size 20", "--size: .*0.2"),
    ],
)
def test_bad_input(run, line, message):
    result = run(line)
    assert (result.status, result.out) == (2, "")
    assert re.search(message, result.err)
