"""Given a table, a function of data answers as its command does on that file."""

import dataclasses
from importlib.resources import files
from pathlib import Path

import pandas
import pytest

import seaquota as sq

pytestmark = pytest.mark.filterwarnings("ignore::seaquota.DataWarning")
SHORT = "year,catch,cpue\n2022,90,1.0\n2023,110,0.9\n2024,100,0.9\nTotal,300,\n"


@pytest.fixture(params=[Path, str, pandas.read_csv], ids=["Path", "str", "DataFrame"])
def given(request):
    return request.param


def test_advice_keeps_the_readers_warnings(run, given):
    Path("short.csv").write_text(SHORT)
    command = run("advise short.csv --max-change none --json").json
    with pytest.warns(sq.DataWarning, match="totals or notes") as caught:
        advice = sq.advise(given("short.csv"), sq.Precautions(max_change=None))
    assert (advice.quota, len(advice.warnings)) == (command["quota"], len(command["warnings"]))
    assert (caught[0].filename, str(caught[0].message)) == (__file__, advice.warnings[0])


def test_advise_takes_the_keywords_of_advise_stock_and_of_the_reader():
    table = pandas.DataFrame({"t": [2022, 2023, 2024], "a": [90, 110, 100], "b": [1, 0.9, 0.9]})
    series = sq.CatchSeries(2022, table.a, sq.Index(table.t, table.b))
    assert sq.advise(table, year="t", catch="a", index="b", zeros="Drop", model="Fox", last_quota=200).quota == 160
    assert sq.advise(series, last_quota=200).quota == sq.advise_stock(series, last_quota=200).quota == 160
    assert sq.advise(data=series, last_quota=200).quota == 160
    assert sq.advise(data=table, year="t", catch="a", index="b", precautions=sq.Precautions(max_change=0)).quota == 100
    with pytest.raises(TypeError, match="data"):
        sq.advise(series, data=series)
    with pytest.raises(sq.InputError, match=r"precautions=sq.Precautions\(max_change=0.1\)"):
        sq.advise(table, max_change=0.1)


def test_every_stock(run, given):
    rows = [f"{name},{2022 + year},{catch}" for name, catch in (("cod", 90), ("hake", 50)) for year in range(3)]
    Path("all.csv").write_text("\n".join(["stock,year,catch", *rows]))
    run("advise all.csv --stock all --rows rows.csv")
    with pytest.warns(sq.DataWarning, match="Every stock: There is no index"):
        table = sq.advise(given("all.csv"), stock="All")
    written = pandas.read_csv("rows.csv")
    assert (table.stock.tolist(), table.quota.tolist()) == (["cod", "hake"], written.quota.tolist())
    assert sq.advise(given("all.csv"), stock="hake").quota == written.quota[1]


LINES = {
    "catches": ("assess {} --replicates 0 --peels 0", lambda table: sq.assess(table, replicates=0, peels=0)),
    "broods": ("fit {}", sq.fit_growth),
    "counts": (
        "ratio {} --inside A,B --unit transect --replicates 100",
        lambda table: sq.density_ratio(table, ["A", "B"], unit="transect", replicates=100),
    ),
    "hauls": ("index {}", sq.standardise),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LINES)
def test_a_fit_gives_the_commands_rows(run, kind):
    line, function = LINES[kind]
    run(f"example data.csv --kind {kind}")
    run(f"{line.format('data.csv')} --rows rows.csv")
    rows = function(pandas.read_csv("data.csv")).to_dataframe().select_dtypes("number")
    pandas.testing.assert_frame_equal(rows, pandas.read_csv("rows.csv")[rows.columns], check_dtype=False)


def test_a_guess_about_samples_is_told():
    table = pandas.DataFrame({"year": 2024, "site": list("ABCD"), "count": [9, 11, 3, 5]})
    with pytest.warns(sq.DataWarning, match="Each row is taken as one sample"):
        ratios = sq.density_ratio(table, ["A", "B"])
    assert "Each row is taken as one sample" in ratios.warnings[0]


def test_a_column_of_biomass_is_taken_as_exact(run):
    stocks = [900, 830, 700, 610, 520, 560, 640, 690, 760, 800]
    catch = [110, 190, 180, 200, 60, 30, 40, 20, 30, 30]
    table = pandas.DataFrame({"year": range(2000, 2010), "catch": catch, "biomass": stocks})
    series = sq.CatchSeries(2000, catch, sq.Index(table.year, stocks))
    assert sq.fit_growth(table, "schaefer").rivals == sq.fit_growth(series, "schaefer", absolute=True).rivals


def test_a_rule_reads_its_past(run, given):
    Path("past.csv").write_text("year,catch,survey,notes\n2022,100,12,a\n2023,100,10,b\n2024,100,8,c")
    advice = sq.apply_rule(sq.IndexTarget(target=1, gain=0.5), given("past.csv"), index="survey")
    assert (advice.year, advice.quota) == (2025, pytest.approx(90))


@pytest.mark.slow
def test_tables_at_age():
    examples = files("cases.examples")
    case = sq.read_case(examples / "ages.toml")
    model = dataclasses.replace(case.assessment_model, configuration="single")
    names = "catch", "index", "samples"
    catch, index, ages = (pandas.read_csv(examples / f"ages-{name}.csv", comment="#") for name in names)
    by_tables = sq.assess_ages(catch, model, index=index, ages=ages)
    pandas.testing.assert_frame_equal(by_tables.to_dataframe(), sq.assess_ages(case.data, model).to_dataframe())
    with pytest.raises(sq.InputError, match="index: must be"):
        sq.assess_ages(catch, model)
    assert sq.assess_cohorts(examples / "cohorts", peels=0, leave_out=False, unit="t").data.unit == "t"
