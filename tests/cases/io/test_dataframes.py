"""DataFrames in the place of files, and the data as DataFrames again."""

from dataclasses import fields, is_dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seaquota as sq
from cases.io.log import ReadLog
from cases.topics.rules.operating_model.files import read_past

pytestmark = pytest.mark.filterwarnings("ignore::seaquota.DataWarning")

YEARS = list(range(2001, 2009))
CATCH = [120, 150, 90, 80, 95, 100, 110, 70]
CPUE = [1.234, 1.1, np.nan, 1 / 3, 0.9, 0.1 + 0.2, 0.7, 0.6]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hake(**columns):
    return pd.DataFrame({"year": YEARS, "catch (t)": CATCH, "cpue": CPUE} | columns)


def plain(data, without=("warnings", "columns", "files")):
    """The fields of `data`, for `np.testing.assert_equal`."""
    if is_dataclass(data):
        return {one.name: plain(getattr(data, one.name)) for one in fields(data) if one.name not in without}
    return [*map(plain, data)] if isinstance(data, tuple) else data


def by_year(index):
    return hake().drop(columns="year").set_axis(index)


FORMS = {
    "plain": hake,
    "named index": lambda: hake().set_index("year"),
    "index and column": lambda: hake().set_index("year", drop=False),
    "unnamed index": lambda: by_year(YEARS),
    "range of years": lambda: by_year(range(2001, 2009)),
    "years as text": lambda: by_year([*map(str, YEARS)]),
    "dates": lambda: by_year(pd.date_range("2001", periods=8, freq="YE", tz="Pacific/Auckland")),
    "periods": lambda: by_year(pd.period_range("2001", periods=8, freq="Y")),
    "filtered rows that look like years": lambda: hake().set_axis(range(1950, 1958)),
    "filtered and reset": lambda: hake().set_axis([3, 4, 9, 20, 21, 37, 38, 40]).reset_index(),
    "sorted and reset": lambda: hake()[::-1].set_axis(range(37, 45)).sort_values("year").reset_index(),
    "repeated labels": lambda: hake().set_axis([0, 1] * 4),
    "nullable": lambda: hake().convert_dtypes(),
    "categorical": lambda: hake().astype("category"),
    "None": lambda: hake().astype(object).where(hake().notna(), None),
    "two levels of rows": lambda: hake(stock="hake").set_index(["stock", "year"]),
    "years across": lambda: hake().set_index("year").T,
    "row numbers read back": lambda: hake().rename_axis("Unnamed: 0").reset_index(),
    "years read back": lambda: hake().rename(columns={"year": "Unnamed: 0"}),
    "across, read back": lambda: by_year(YEARS).T.reset_index(names="series").reset_index(names="Unnamed: 0"),
    "a row of totals": lambda: pd.concat([by_year(YEARS), by_year(YEARS).sum().to_frame("Total").T]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_in_any_form_gives_its_numbers_and_is_not_changed(form):
    frame = FORMS[form]()
    series = sq.read_catches(frame)
    (index,) = series.indices
    assert (series.years.tolist(), series.catch.tolist(), series.unit) == (YEARS, CATCH, "t")
    assert (index.name, index.values.tolist()) == ("cpue", CPUE[:2] + CPUE[3:])
    assert len(series.warnings) == (form in ("a row of totals", "filtered and reset"))
    pd.testing.assert_frame_equal(frame, FORMS[form]())


@pytest.mark.parametrize("labels", [range(3, 11), [9, 4, 30, 2, 21, 7, 38, 40]])
def test_row_numbers_are_no_index_unless_they_are_named(labels):
    frame = hake().drop(columns="cpue").set_axis(labels).reset_index()
    assert sq.read_catches(frame, needs_index=False).indices == ()
    assert read_past(frame, None, ReadLog()).index is None
    assert sq.read_catches(frame, index="index").indices[0].values.tolist() == [*labels]


@pytest.mark.parametrize(("heading", "values"), [("survey", range(3, 11)), ("index", CATCH)])
def test_a_files_first_column_may_be_an_index_of_whole_numbers(heading, values):
    hake().set_axis(values).to_csv("hake.csv", index_label=heading)
    assert [one.name for one in sq.read_catches("hake.csv").indices] == [heading, "cpue"]


def test_a_frame_is_read_as_its_file_is():
    frame = hake(discards=[np.nan, *range(7)], cv=np.float32(0.1), mystery=CATCH[::-1])
    frame.to_csv("hake.csv", index=False)
    read, filed = sq.read_catches(frame), sq.read_catches("hake.csv")
    np.testing.assert_equal(plain(read, ["warnings"]), plain(filed, ["warnings"]))
    assert len(read.warnings) == len(filed.warnings) == 3
    assert read.warnings[-1].endswith(
        "'mystery' is not used. If it is catch or an index, name it with catch= or index=."
    )


def test_frames_and_files_together():
    hake()[["year", "catch (t)"]].to_csv("catch.csv", sep=";", index=False)
    wide = pd.DataFrame({("cpue", "north"): CPUE, ("cpue", "south"): CATCH}, index=YEARS)
    series = sq.read_catches(["catch.csv", wide], se=wide * 0 + 0.2, dialect=sq.Dialect(delimiter=";", header_row=1))
    assert [(one.name, one.standard_errors[0]) for one in series.indices] == [("cpue north", 0.2), ("cpue south", 0.2)]


def test_stocks_and_columns_may_be_named_by_numbers():
    both = pd.concat([hake(stock=7), hake(stock=9).assign(cpue=2.0)]).rename(columns={"catch (t)": 0})
    assert sq.list_stocks(both) == ["7", "9"]
    assert sq.read_catches(both, stock=9, catch=0, index=both.columns[2:3]).indices[0].values.tolist() == [2] * 8


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (hake(cpue=[np.inf, *CPUE[1:]]), "DataFrame: row 0, column 'cpue': inf is beyond"),
        (hake(cpue=[1, 0] * 4).set_index("year"), r"row 2002, column 'cpue': is zero .* give zeros=\"half\" or"),
        (hake(cpue=[1, -1] * 4).set_axis([*"abcdefgh"]), r"row b, column 'cpue': -1 is neg.*Dialect\(missing=\)"),
        (pd.concat([hake(), hake()[-1:]]), r"row 7 \(position 8\), .* 2008 is also in row 7 \(position 7\)"),
        (hake(year=pd.to_datetime([*map(str, YEARS[:-1]), None])), "row 7, column 'year': is blank"),
        (hake(**{"catch (t)": [*CATCH[:-1], 9e5]}), "row 7, .* give accept_outliers=True"),
        (hake().drop(columns="year"), "has no year column. Name it with year=: the headings are catch .t., cpue.$"),
        (hake().rename(columns={"year": "when"}).set_axis(range(1950, 1958)), "has no year column"),
        (pd.concat([hake(), hake()["cpue"]], axis=1), "two columns called 'cpue'"),
        (hake()[:0], "DataFrame: has no rows"),
        (pd.DataFrame(), "DataFrame: is empty"),
        (hake()["cpue"], "paths: must be the path of a table or a pandas DataFrame, not Series"),
    ],
)
def test_errors_are_in_the_frames_own_terms(frame, message):
    with pytest.raises(sq.InputError, match=message) as caught:
        sq.read_catches(frame)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize("given", [None, 3, {"year": YEARS}, np.ones((3, 3))])
def test_what_is_no_table_is_refused(given):
    for reader in (sq.read_catches, sq.list_stocks, sq.read_broods, sq.read_counts, sq.read_hauls, sq.read_cohorts):
        with pytest.raises(sq.InputError, match="must be"):
            reader(given)
    with pytest.raises(sq.InputError, match="index: must be"):
        sq.read_ages(hake(), given, hake())


def test_a_series_reads_back():
    indices = [
        sq.Index([2002, 2009], [1 / 3, 2], name="CPUE (kg/h)", standard_errors=[0.1, 0.2]),
        sq.Index([2002, 2003], [5, 6], name="reserve survey", standard_errors=[0.3, 0.4], area="reserve"),
    ]
    series = sq.CatchSeries(2001, CATCH, indices, unit="kg", reserve_catch=np.arange(8))
    again = sq.read_catches(series.to_dataframe(), reserve_catch="reserve catch")
    np.testing.assert_equal(plain(again), plain(series))
    named = sq.CatchSeries(2001, CATCH, sq.Index([2002, 2003], [5, 6], name="Japan", area="reserve"))
    assert [(one.name, one.area) for one in sq.read_catches(named.to_dataframe()).indices] == [
        ("reserve Japan index", "reserve")
    ]


@pytest.mark.parametrize(
    ("data", "reader", "named"),
    [
        (sq.Broods([200, 450.5], [610, 900], unit="fish", unpaired_spawners=(90.0,)), sq.read_broods, {}),
        (
            sq.Counts([2024] * 3, [*"AAB"], [9, np.nan, 3], unit=[1, 2, 1], species=[*"xyx"], area=[1, 2, 3]),
            sq.read_counts,
            {"unit": "unit", "area": "area"},
        ),
        (
            sq.Hauls([2023, 2024], [4, 0], effort=[20, 30], month=[5, 6], covariates={"depth": [-3, 4]}),
            sq.read_hauls,
            {"covariates": "depth"},
        ),
        (sq.Habitat([2023, 2024], {"sst": [-1.5, np.nan]}, region=[*"NS"]), sq.read_habitat, {"variables": "sst"}),
    ],
)
def test_rows_read_back(data, reader, named):
    np.testing.assert_equal(plain(reader(data.to_dataframe(), **named)), plain(data))


def test_a_past_reads_back():
    past = sq.Past([90, None, 80], [1.2, 0, None], mean_length=[30, 31, 32], quota=[None, 95, 85], last_year=2024)
    assert read_past(past.to_dataframe(), None, ReadLog()) == past


def test_ages_read_back(run):
    run("example ages.toml --kind ages")
    case = sq.read_case("ages.toml")
    frames = [case.data.to_dataframe(table) for table in ("catch", "index", "ages")]
    np.testing.assert_equal(plain(sq.read_ages(*frames)), plain(case.data))
    assert case.data.columns == case.columns != {}
    with pytest.raises(sq.InputError, match=r"DataFrame ages: row 0, column 'year': .* of DataFrame catch"):
        sq.read_ages(*frames[:2], frames[2].assign(year=2100))


def test_cohorts_read_back():
    data = sq.read_cohorts(Path(files("cases.examples") / "cohorts"))
    tables = "catch surveys catch_weight stock_weight maturity natural_mortality landed"
    frames = {name: data.to_dataframe(name) for name in [*tables.split(), "f_before_spawning", "m_before_spawning"]}
    frames["catch"] = frames["catch"].set_index("year").rename_axis(None).T  # ages down and years across, as in FLR
    again = sq.read_cohorts(frames)
    assert again.warnings == ()
    for one, original in zip(again.surveys, data.surveys, strict=True):
        np.testing.assert_equal(plain(one, ["time"]), plain(original, ["time"]))
        assert one.time == pytest.approx(original.time, rel=1e-14)
    for name in frames.keys() - {"surveys"}:
        assert getattr(again, name) == pytest.approx(getattr(data, name), rel=1e-14, nan_ok=True)
    with pytest.raises(sq.InputError, match="folder: has no table of natural mortality"):
        sq.read_cohorts({"cn": frames["catch"]})


def test_a_table_of_data_at_age_is_named_in_any_letter_case():
    examples = files("cases.examples")
    ages = sq.read_ages(*(examples / f"ages-{name}.csv" for name in ("catch", "index", "samples")))
    for data, table in ((ages, "Index"), (sq.read_cohorts(examples / "cohorts"), "Maturity")):
        pd.testing.assert_frame_equal(data.to_dataframe(table), data.to_dataframe(table.lower()))
