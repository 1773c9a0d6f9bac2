"""Assessments that are run from a case file and its tables."""

import re
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from policies.assessment.catch_at_age.fit import problem_of

EXAMPLE = Path(__file__).parents[4] / "cases" / "examples" / "ages.toml"


@pytest.mark.slow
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
