"""Each command reads awkward tables of simulated data, and says which columns it used."""

import numpy as np
import pandas
import pytest
import statsmodels.formula.api as smf
from statsmodels.genmod.families import Tweedie

import seaquota as sq
from tests.support.records import real, record

pytestmark = pytest.mark.filterwarnings("ignore::seaquota.DataWarning")
QUICK = "--initial-depletion 1 --replicates 100 --peels 0"


@pytest.fixture
def stocks(tmp_path):
    series, _ = record(sd=0.05)
    columns = {"year": series.years, "landings": series.catch * 0.6, "discards": series.catch * 0.4, "TAC": 90}
    north = pandas.DataFrame({"stock": "north", **columns, "cpue": series.indices[0].values})
    south = north.assign(stock="south", landings=north.landings * np.where(north.year == 2004, 1000, 1))
    pandas.concat([north, south]).to_csv(tmp_path / "all.csv", index=False)
    return {
        "stock": "stock",
        "year": "year",
        "landings": "catch",
        "discards": "catch",
        "TAC": "unused",
        "cpue": "index",
    }


@pytest.mark.slow
def test_assess_and_fit(run, stocks, tmp_path):
    assert "north, south. Choose one with --stock-name" in run("assess all.csv").err
    assert run(f"assess all.csv --stock north {QUICK} --json").json["columns"] == stocks
    assert run("fit all.csv --stock-name north --models schaefer --json").json["columns"] == stocks
    text = " ".join(run(f"assess all.csv --stock-name north {QUICK}").out.split())
    assert "landings + discards as catch; cpue as index. Not used: TAC." in text
    for command in ("assess", "fit"):
        assert "2004. If it is in another unit" in run(f"{command} all.csv --stock-name south").err

    case = tmp_path / "south.toml"
    case.write_text('[production]\ndata = "all.csv"\nstock = "south"\n')
    with pytest.raises(sq.InputError, match="give accept_outliers = true"):
        sq.read_case(case)
    case.write_text(case.read_text() + "accept_outliers = true")
    assert sq.read_case(case).columns == stocks


def test_fit_takes_an_assessment_s_summary_for_catch_and_biomass(run, tmp_path):
    series, biomass = record(sd=0.05)
    summary = {"Year": series.years, "recruitment": 9 * biomass[1:], "SSB": 500 * series.indices[0].values}
    pandas.DataFrame(summary | {"catches": series.catch}).to_csv(tmp_path / "summary.csv", index=False)
    columns = run("fit summary.csv --models schaefer --json").json["columns"]
    assert columns == {"Year": "year", "recruitment": "unused", "SSB": "biomass", "catches": "catch"}


def test_broods_of_one_stock(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("stock,year,spawners,recruits,recruits_cv\na,1,5,9,.1\na,2,6,8,.1\nb,1,7,3,.1\nb,2,8,4,.1\n")
    broods = sq.read_broods(path, stock="b")
    assert (broods.spawners.tolist(), broods.columns["recruits_cv"]) == ([7, 8], "unused")


def test_catch_at_age_adds_discards_and_leaves_recruits_out(tmp_path):
    rows = [(year, area) for area in "AB" for year in range(2001, 2008)]
    files = {
        "catch": "year,area,landings,discards,quota\n" + "".join(f"{y},{a},70,{y - 2000},99\n" for y, a in rows),
        "index": "year,area,source,index,cv_pct\n"
        + "".join(f"{y},{a},survey,{y},20\n{y},{a},age 1 recruit survey,5,20\n" for y, a in rows),
        "ages": "year,area,source,1,2\n2003,A,fishery,5,6\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    data = sq.read_ages(*(tmp_path / f"{name}.csv" for name in files))
    assert data.catch.T.tolist() == [[*range(71, 78)]] * 2
    assert [one.source for one in data.indices] == ["survey"] * 2
    assert data.indices[0].standard_errors == pytest.approx(np.sqrt(np.log(1.04)))
    assert "index of recruits" in data.warnings[0]
    (tmp_path / "catch.csv").write_text(files["catch"].replace("2004,B,70", "2004,B,70000"))
    with pytest.raises(sq.InputError, match="times its neighbours in 2004"):
        sq.read_ages(*(tmp_path / f"{name}.csv" for name in files))


def test_a_site_of_two_columns(run, tmp_path):
    counts = {("East", "North"): 20, ("East", "South"): 9, ("West", "North"): 6, ("West", "South"): 3}
    rows = "".join(f"2020,{island},{side},{count},8\n" for (island, side), count in counts.items())
    (tmp_path / "dives.csv").write_text("year,island,side,count,depth\n" + rows)
    found = run("ratio dives.csv --json --site island,side --inside", "East North").json
    assert found["years"][0]["ratio"] == pytest.approx(6 / 20)
    assert found["columns"] == {"year": "year", "island": "site", "side": "site", "count": "count", "depth": "unused"}


def test_densities_with_zeros(run, tmp_path):
    random = np.random.default_rng(3)
    hauls = pandas.DataFrame({"year": np.repeat([2001, 2002, 2003], 200), "site": np.tile(list("abcd"), 150)})
    mean = 40 * np.repeat([1, 0.6, 0.8], 200) * np.tile([0.5, 1, 1.5, 2], 150)
    power = 1.5
    dispersion = 9.0
    patches = random.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    hauls["density"] = random.gamma(patches * (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))
    hauls.assign(effort=random.uniform(1, 9, 600)).to_csv(tmp_path / "tows.csv", index=False)
    assert (hauls.density == 0).sum() > 100

    found = run("index tows.csv --json").json
    assert (found["model"], found["converged"], found["columns"]["effort"]) == ("tweedie", True, "unused")
    assert found["power"] == pytest.approx(power, abs=0.06)
    assert found["alpha"] == pytest.approx(dispersion, rel=0.2)
    peer = smf.glm("density ~ C(year) + site", hauls, family=Tweedie(var_power=found["power"])).fit(
        scale=found["alpha"]
    )
    assert [one["index"] for one in found["years"][1:]] == pytest.approx(np.exp(peer.params[1:3]), rel=1e-3)
    assert found["years"][0]["se"] == pytest.approx(np.sqrt(peer.cov_params().iloc[1:3, 1:3].sum().sum()) / 3, rel=0.01)


def test_one_fraction_among_counts_is_a_slip(tmp_path):
    (tmp_path / "tows.csv").write_text("year,count\n" + "2001,4\n" * 20 + "2002,2.5\n")
    with pytest.raises(sq.InputError, match=r"row 22, column 'count': 2\.5 is not a whole number"):
        sq.read_hauls(tmp_path / "tows.csv")


def test_published_layouts():
    herring = sq.read_catches(real("ices_baltic_herring.csv"))
    assert (herring.last_year, herring.catch[0], herring.warnings) == (2017, 368652, ())
    assert [(one.name, one.is_biomass, one.years[-1]) for one in herring.indices] == [("SSB", True, 2018)]
    path = real("european_stocks.csv")
    stocks = {name: sq.read_catches(path, stock=name) for name in sq.list_stocks(path)}
    assert (len(stocks), stocks["Merl_mer_AD"].last_year, stocks["ane-bisc"].catch.min()) == (12, 2013, 0)
