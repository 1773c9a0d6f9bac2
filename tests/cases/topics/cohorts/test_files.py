"""Reading a stock's tables at age, in each form that assessors hold them."""

import warnings
from dataclasses import replace

import numpy as np
import pandas
import pytest

import seaquota as sq
from tests.cases.topics.cohorts.written import TABLES, table_text, write_lowestoft
from tests.support.cohort_stocks import DESIGNS, simulated

DATA = simulated(replace(DESIGNS["herring"], years=12), 1).data
GAPPY = DATA.catch.copy()
GAPPY[4] = GAPPY[7, 2] = np.nan
GAPPY[2, 0] = 0
DATA = replace(DATA, catch=GAPPY, f_before_spawning=np.linspace(0.5, 0.6, 13)[:, None])


def read(folder, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.DataWarning)
        return sq.read_cohorts(folder, **options)


def assert_same(found, wanted=DATA):
    assert (found.first_year, found.first_age) == (wanted.first_year, wanted.first_age)
    for key in TABLES.values():
        np.testing.assert_allclose(getattr(found, key)[:12], getattr(wanted, key)[:12], err_msg=key)
    for ours, theirs in zip(found.surveys, wanted.surveys, strict=True):
        assert (ours.name, ours.first_year, ours.kind) == (theirs.name, theirs.first_year, theirs.kind)
        assert (ours.first_age, ours.time) == pytest.approx((theirs.first_age, theirs.time))
        np.testing.assert_allclose(ours.values, theirs.values)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_lowestoft_files_with_every_format_code(tmp_path):
    write_lowestoft(DATA, tmp_path)
    assert [(tmp_path / f"{name}.dat").read_text().split("\n")[4] for name in ("cn", "mo", "pm", "pf")] == [*"1235"]
    found = sq.read_cohorts(tmp_path)
    assert_same(found)
    assert found.files["nm.dat"] == "natural mortality"


@pytest.mark.parametrize("separator", ["\t", ",", "   "])
def test_lowestoft_files_as_they_are_really_saved(tmp_path, separator):
    write_lowestoft(DATA, tmp_path)
    edit(tmp_path / "survey.dat", "\n104\n", "\n666\n")
    edit(tmp_path / "survey.dat", "acoustic\n", "\nacoustic\t\t\n")
    edit(tmp_path / "nm.dat", "\n0 8\n", "\n0 8 ages\n")
    lines = (tmp_path / "sw.dat").read_text().split("\n")
    wrapped = [part for line in lines[5:] for part in (line.split()[:5], line.split()[5:])]
    (tmp_path / "sw.dat").write_text(
        "\n".join(lines[:5] + [" ".join(f"{float(one):.11e}" for one in part) for part in wrapped])
    )
    for path in [*tmp_path.iterdir()]:
        text = path.read_text().replace(" ", separator).replace("\n", f"{separator}\r\n ")
        path.unlink()
        path.with_name(f"HER4{path.name.upper()}").write_bytes(text.encode() + b"\x1a")
    found = read(tmp_path)
    assert_same(found)
    assert found.warnings == ("HER4SURVEY.DAT: the count of surveys on line 2 should be 104. All 4 were read.",)


def test_surveys_are_per_effort_and_cut_to_the_catch(tmp_path):
    write_lowestoft(DATA, tmp_path)
    rows = ["2 4e+05 10 6", "0 1 1 1", "4 8 -1 4", "1 NA 3 2"]
    (tmp_path / "survey.dat").write_text("\n".join(["", "102", "2nd leg", "2013 2016", "1 1 0 0.5", "7 9", *rows]))
    with (tmp_path / "survey.dat").open("a") as file:
        file.write("\nsonar\n2012 2014\n1 1 0.5 0.5\n-1 -1\n1 5\n1 6\n1 7\n")
    found = read(tmp_path, total_biomass=["Sonar"])
    leg, sonar = found.surveys
    np.testing.assert_array_equal(leg.values, [[2e5, 8], [np.nan, np.nan], [2, np.nan], [np.nan, 5]])
    assert (leg.time, sonar.kind, sonar.first_year) == (0.25, "total_biomass", 2013)
    assert "ages 8 to 9 are added up" in found.warnings[0]
    assert "2012 lie outside" in found.warnings[1]


def test_a_survey_of_fish_too_young_to_be_caught_adds_their_age(tmp_path):
    write_lowestoft(DATA, tmp_path)
    older = replace(
        DATA,
        first_age=1,
        surveys=DATA.surveys[1:2],
        landed=1,
        **{key: getattr(DATA, key)[:, 1:] for key in TABLES.values()},
    )
    for name in ("cn", "cw"):
        (tmp_path / f"{name}.dat").write_text(table_text(older, getattr(older, TABLES[name])))
    found = read(tmp_path)
    assert (found.first_age, found.catch[:, 0].any()) == (0, False)


def wide(values, first_year=DATA.first_year, first_age=0):
    frame = pandas.DataFrame(values, first_year + np.arange(len(values)), first_age + np.arange(values.shape[1]))
    return frame.rename_axis(index="year", columns="age")


LAYOUTS = {
    "wide": lambda frame: frame.add_prefix("Age ").reset_index(),
    "bare": lambda frame: frame.rename(columns={8: "8+"}).fillna(-1).reset_index(),
    "long": lambda frame: frame.stack().rename("value").reset_index().sample(frac=1, random_state=1),
    "across": lambda frame: frame.T.reset_index(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("workbook", [False, True])
def test_the_same_content_in_spreadsheets(tmp_path, layout, workbook):
    sheets = {key if workbook else name: LAYOUTS[layout](wide(getattr(DATA, key))) for name, key in TABLES.items()}
    sheets["maturity" if workbook else "mo"] = pandas.DataFrame({"age": DATA.ages, "maturity": DATA.maturity[0]})
    surveys = []
    for one in DATA.surveys:
        frame = wide(one.values, one.first_year, one.first_age)
        frame = LAYOUTS["long" if layout == "long" else "wide"](frame)
        if one.kind != "numbers":
            frame = frame.drop(columns="age", errors="ignore").rename(columns={"Age 0": "biomass"})
        surveys.append(frame.assign(survey=one.name, time=one.time))
    sheets["survey"] = pandas.concat(surveys)
    if workbook:
        with pandas.ExcelWriter(tmp_path / "stock.xlsx") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False)
    else:
        for name, frame in sheets.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
    found = read(tmp_path / "stock.xlsx" if workbook else tmp_path)
    assert_same(found)
    assert "unused" not in found.columns.values()


@pytest.mark.parametrize("form", ["share", "parts", "fleets", "fleet column"])
def test_landings_discards_and_fleets_add_up(tmp_path, form):
    write_lowestoft(DATA, tmp_path)
    share = np.linspace(0.2, 1, 9) * np.ones((12, 1))
    weight = DATA.catch_weight[:12]
    parts = share * DATA.catch, (1 - share) * DATA.catch
    weights = weight * (2 - share), weight * (1 - share)  # whose mean is that of the catch
    files = {
        "share": {"cn": DATA.catch, "cw": weight, "lf": share, "lw": weights[0], "dw": weights[1]},
        "parts": dict(zip(("ln", "dn", "lw", "dw"), parts + weights, strict=True)),
        "fleets": dict(zip(("cn_trawl", "cn_seine", "cw_trawl", "cw_seine"), parts + weights, strict=True)),
    }
    for name, both in {"cn": parts, "cw": weights}.items():
        (tmp_path / f"{name}.dat").unlink()
        if form == "fleet column":
            frames = [wide(one).assign(fleet=fleet) for one, fleet in zip(both, ("trawl", "seine"), strict=True)]
            pandas.concat(frames).to_csv(tmp_path / f"{name}.csv")
    for name, values in files.get(form, {}).items():
        (tmp_path / f"{name}.dat").write_text(table_text(DATA, values))
    found = read(tmp_path)
    caught = DATA.catch > 0
    np.testing.assert_allclose(found.catch, DATA.catch)
    np.testing.assert_allclose(found.catch_weight[:12][caught], weight[caught])
    first = found.fleets["trawl"] if "fleet" in form else found.landed
    np.testing.assert_allclose(first[:12][caught], (share * (2 - share))[caught])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("cn", "2013 2024", "2013 2025", "has 12 rows of numbers where the years 2013 to 2025 call for 13"),
        ("cn", "\n-1 -1", "\n-1", "line 10: has 8 numbers, and should have 9"),
        ("cn", "\n-1 -1", "\n-1 1O0", "line 10"),
        ("cn", "\n-1 -1 -1", "\n-1 -1 1,5", "line 10: has a comma inside a number"),
        ("cn", "\n-1 -1 -1", "\n-1 -1 4e+09", "year 2017: the catch by weight is"),
        ("cn", "\n1\n", "\n4\n", "line 5: the format code must be 1"),
        ("nm", "0 8", "8 0", "line 4: must give the first and last age"),
        ("mo", "0 8", "0 7", "mo.dat: has no value for age 8"),
        ("pm", "\n0.67", "\n67", "year 2013, age 0: is 67"),
        ("survey", "1 1 0.5 0.6", "1 1 6 7", "when acoustic starts and ends as shares of the year"),
    ],
)
def test_bad_files(tmp_path, run, name, old, new, message):
    edit(write_lowestoft(DATA, tmp_path / "stock") / f"{name}.dat", old, new)
    result = run("assess", str(tmp_path / "stock"))
    assert (result.status, message in result.err, f"{name}.dat" in result.err) == (2, True, True), result.err


def test_what_is_missing_is_refused_or_said(tmp_path):
    write_lowestoft(DATA, tmp_path)
    (tmp_path / "pf.dat").rename(tmp_path / "pf_old.dat")
    (tmp_path / "sw.dat").unlink()
    told = " ".join(read(tmp_path).warnings)
    assert all(text in told for text in ("Not read: pf_old.dat", "no stock weight", "F before spawning (pf.dat)"))
    (tmp_path / "nm.dat").unlink()
    with pytest.raises(sq.InputError, match=r"has no table of natural mortality \(nm.dat\)"):
        read(tmp_path)
