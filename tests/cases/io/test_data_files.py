"""One table, saved in every way that people save them."""

import datetime
import pickle
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

import seaquota as sq
from cases.io.tables import cells, sheets

ROWS = [(1985, 950.5, 1.25), (1986, 1200, None), (1987, 0, 1.125), (1988, 1234567.25, 0.5)]
CLEAN = "year,catch,index\n1985,950.5,1.25\n1986,1200,\n1987,0,1.125\n1988,1234567.25,0.5\n"
GERMAN = "Jahr;Fang;CPUE\n1985;950,5;1,25\n1986;1.200;\n1987;0;1,125\n1988;1.234.567,25;0,5\n"
TEXTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "german": GERMAN,
    "french": GERMAN.replace(".", "\u202f"),
    "swiss": GERMAN.replace(".", "\u2019").replace(",", "."),
    "quoted decimal commas": re.sub(r"([^;\n]+)", r'"\1"', GERMAN).replace(";", ","),
    "thousands": CLEAN.replace("1200", '"1,200"').replace("1234567.25", '"1,234,567.25"'),
    "stated delimiter": "sep=;\n" + GERMAN,
    "title": "Year, catch and index of hake\nExported,2020-01-01\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\r\n,,\r\n\r\n"),
    "headings": CLEAN.replace("year,catch,index", " YEAR , Total Catch (t),Catch rate [kg/h] "),
    "row of units": CLEAN.replace("index\n", "index\n,t,kg/h\n"),
    "decimal years": re.sub(r"(198\d)", r"\1.0", CLEAN),
    "dates": re.sub(r"(198\d)", r"31/12/\1", CLEAN).replace("year", "date"),
    "times": re.sub(r"(198\d)", r"\1-07-01T00:00:00Z", CLEAN),
    "seasons": re.sub(r"198(\d)", lambda year: f"{year[0]}/8{int(year[1]) + 1}", CLEAN),
    "any order": "year,catch,index\n" + "\n".join(CLEAN.splitlines()[:0:-1]),
    "NA": CLEAN.replace(",\n", ",NA\n"),
    "code": CLEAN.replace(",\n", ",-99999\n"),
    "footer": CLEAN + "Total,1236717.75,\nSource: the logbooks\n",
    "row names": "".join(f'"{place or ""}",{line}\n' for place, line in enumerate(CLEAN.splitlines())),
}
pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning", "ignore::seaquota.DataWarning")


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sq.read_catches(tmp_path / name, **options)

    return read


def assert_clean(series):
    (index,) = series.indices
    assert (series.first_year, series.catch.tolist()) == (1985, [row[1] for row in ROWS])
    assert (index.years.tolist(), index.values.tolist()) == ([1985, 1987, 1988], [1.25, 1.125, 0.5])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", TEXTS)
def test_forms(name, read):
    assert_clean(read(TEXTS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding, read):
    series = read(CLEAN.replace("year,catch", "Año,Catch (m³)").encode(encoding))
    assert_clean(series)
    assert series.unit == "m³"


def test_other_code_pages(read):
    russian = CLEAN.replace("catch", "catch (тысячи тонн рыбы в год)").encode("cp1251")
    assert read(russian).unit == "тысячи тонн рыбы в год"
    polish = CLEAN.replace("catch", "catch (łów)").encode("cp1250")
    with pytest.warns(UnicodeWarning, match="--encoding"):
        assert_clean(read(polish))
    assert read(polish, dialect=sq.Dialect(encoding="cp1250")).unit == "łów"


def test_workbooks(tmp_path):
    dated = [
        ["Hake"],
        [],
        [None, "Year", "Catch", "CPUE"],
        *([None, datetime.date(year, 1, 1), *rest] for year, *rest in ROWS),
    ]
    assert_clean(sq.read_catches(workbook(tmp_path / "a.xlsx", Notes=[["See next"]], Data=dated)))
    twice = workbook(tmp_path / "b.xlsx", A=dated, B=dated)
    with pytest.raises(sq.InputError, match=r"several sheets.*--sheet"):
        sq.read_catches(twice)
    assert_clean(sq.read_catches(twice, dialect=sq.Dialect(sheet="b")))
    formula = workbook(tmp_path / "c.xlsx", A=[["year", "catch", "index"], [1985, 2, "=B2/2"]])
    with pytest.raises(sq.InputError, match="row 2, column 'index': is a formula with no saved value"):
        sq.read_catches(formula)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1987", "1986", "row 4, column 'year': is a duplicate: 1986 is also in row 3"),
        ("1200", "", "row 3, column 'catch': has a gap: there is no catch for 1986"),
        ("1986,1200,\n", "", "column 'catch': has a gap: there is no catch for 1986"),
        ("1200", "-5", "row 3, column 'catch': -5 is negative.*--missing"),
        ("1200", "about 12", "row 3, column 'catch': 'about 12' is not a number"),
        ("1200", '"12,5"', "row 3, column 'catch': '12,5' does not fit the decimal point"),
        ("1200", "1,200", "row 3: has 4 cells under 3 headings"),
        ("1.125", "0", "row 4, column 'index': is zero in 1987.*--zeros"),
        ("1987", "1/1/87", "row 4, column 'year': '1/1/87' is not a year"),
        ("catch", "weight", "has no catch column. Name it with --catch"),
        ("index", "catch", "several columns that could be the catch"),
        ("1988,", "l988,", "row 5, column 'year'"),
    ],
)
def test_faults_are_located(old, new, message, read):
    with pytest.raises(sq.InputError, match=message):
        read(CLEAN.replace(old, new))


def test_a_truly_ambiguous_number(read):
    text = "year;catch;index\n1985;1.200;3\n1986;950;2\n"
    with pytest.raises(sq.InputError, match=r"row 2, column 'catch': '1.200' could be 1.2 or 1200. Give --decimal"):
        read(text)
    assert [read(text, dialect=sq.Dialect(decimal=mark)).catch[0] for mark in ("point", "comma")] == [1.2, 1200]


def test_zeros_and_codes_on_request(read):
    with pytest.warns(sq.DataWarning, match="zero in 'index' for 1987 is read as 0.25"):
        assert read(CLEAN.replace("1.125", "0"), zeros="half").indices[0].values[1] == 0.25
    assert_clean(read(CLEAN.replace(",\n", ",9999\n"), dialect=sq.Dialect(missing="9999")))


def test_warnings_stay_with_their_own_data_among_threads(read):
    def warnings_of(number):
        return read(CLEAN + "Total,1,\n" if number % 2 else CLEAN, f"{number}.csv").warnings

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(warnings_of, range(12)))
    assert found[::2] == [()] * 6
    for number, (warning,) in zip(range(1, 12, 2), found[1::2], strict=True):
        assert warning.endswith(f"{number}.csv: the totals or notes from row 6 on are left out.")


def test_a_failed_read_keeps_its_warnings(read, run):
    content = ("# Cañón\n" + CLEAN.replace("1200", "-5") + "Total,1,\n").encode("cp1252")
    with pytest.warns((UnicodeWarning, sq.DataWarning)) as caught, pytest.raises(sq.InputError, match="is negative"):
        read(content)
    assert [(one.category, one.filename) for one in caught] == [(UnicodeWarning, __file__), (sq.DataWarning, __file__)]
    for command in ("assess", "fit"):
        lines = run(f"{command} data.csv").err.splitlines()
        assert [line.split(":")[0] for line in lines] == ["Warning", "Warning", "Error"]


def test_a_reader_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(sq.read_catches)) is sq.read_catches


def test_several_files_with_errors(tmp_path):
    files = {
        "catch.csv": "Year,Catch\n1,5\n2,6\n3,7\n",
        "cpue.csv": "Year,A,B\n1,2,\n2,3,9\n4,,8\n",
        "se.csv": "Year,B,A\n1,,0.1\n2,0.3,0.2\n4,0.4,\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    series = sq.read_catches([tmp_path / name for name in files])
    assert [(one.name, one.years.tolist(), one.standard_errors.tolist()) for one in series.indices] == [
        ("A", [1, 2], [0.1, 0.2]),
        ("B", [2, 4], [0.3, 0.4]),
    ]
    (tmp_path / "se.csv").rename(tmp_path / "other.csv")
    with pytest.raises(sq.InputError, match="give it to --se"):
        sq.read_catches([tmp_path / name for name in ("catch.csv", "cpue.csv", "other.csv")])


def test_errors_and_areas_in_one_file(read):
    series = read("year,catch,cpue,cpue cv (%),Reserve survey,se reserve survey\n1,5,2,30,4,0.1\n")
    assert [(one.area, one.standard_errors[0]) for one in series.indices] == [
        ("fished", pytest.approx(np.sqrt(np.log(1.09)))),
        ("reserve", 0.1),
    ]


@pytest.mark.slow
def test_limits_and_damage(read, tmp_path):
    with pytest.raises(sq.InputError, match="limit of 1,000,000 rows"):
        read(CLEAN + "1,1,1\n" * 1_001_000)
    with pytest.raises(sq.InputError, match="limit of 50 MB"):
        read(b"0" * (sheets.LARGEST_FILE + 1))
    with pytest.raises(sq.InputError, match="is damaged"):
        read(b"PK\x03\x04 and no more")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(sheets.LARGEST_WORKBOOK + 1))
    with pytest.raises(sq.InputError, match="200 MB unpacked"):
        sq.read_catches(tmp_path / "big.xlsx")


@given(st.floats(0, 1e12), st.integers(0, 6), st.sampled_from(["", ",", " ", "'"]))
def test_any_number_in_either_convention(number, places, group):
    text = f"{number:,.{places}f}".replace(",", group)
    assert (
        cells.readings(text).point
        == cells.readings(text.translate(str.maketrans(".,", ",."))).comma
        == round(number, places)
    )


@given(st.text('0123456789,.;\t\n"-eE/ yearcthindx', max_size=60))
def test_no_text_gives_a_traceback(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    for whole in (text, "year,catch,index\n" + text):
        path.write_text(whole)
        try:
            assert sq.read_catches(path).catch.min() >= 0
        except sq.InputError as error:
            assert error.problem.endswith(".")  # noqa: PT017
