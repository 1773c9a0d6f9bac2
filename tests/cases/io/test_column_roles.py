"""One simulated record, in the layouts that people and other programs write. Each must be read as the same."""

import numpy as np
import pytest

import seaquota as sq
from cases.io.tables.cells import age_in

YEARS = np.arange(1990, 2002)
CATCH = np.array([300.0, 556, 783, 979, 1142, 1274, 1375, 1447, 1490, 1508, 1501, 1471])
INDEX = np.array([501.4, 540.7, 510.7, 420.1, 400.8, 367.0, 371.5, 325.9, 318.7, 236.1, 281.0, 221.1])
SE = np.array([0.08, 0.07, 0.09, 0.1, 0.08, 0.12, 0.08, 0.07, 0.11, 0.08, 0.09, 0.1])
CV = np.sqrt(np.expm1(SE**2))
A = np.round(CATCH * np.linspace(0.5, 0.8, 12))
B = CATCH - A
OTHER = INDEX[::-1] * 0.37
LOW = INDEX * np.exp(-1.96 * SE)
HIGH = INDEX * np.exp(1.96 * SE)
NA = np.nan
EARLY = YEARS < 1994
pytestmark = pytest.mark.filterwarnings("ignore::seaquota.DataWarning")


def table(headings, *blocks, delimiter="|"):
    """The text of a table. Each block has a value, or one for each year, under each heading."""
    lines = [headings.replace("|", delimiter)]
    for block in blocks:
        columns = [np.broadcast_to(np.array(one, dtype=object), 12) for one in block]
        lines += [delimiter.join(map(str, row)).replace("nan", "NA") for row in zip(*columns, strict=True)]
    return "\n".join(lines) + "\n"


def wide(headings, *columns):
    return table(f"year|{headings}", (YEARS, *columns))


def across(heading, *rows):
    return "\n".join("|".join(map(str, row)) for row in [(heading, *YEARS), *rows])


@pytest.fixture
def read(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / name for name in ("catch.csv", "more.csv")[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return sq.read_catches(paths, **options)

    return read


def assert_clean(series, errors=None):
    (index,) = series.indices
    assert series.first_year == 1990
    assert series.catch == pytest.approx(CATCH)
    assert (index.years.tolist(), index.values.tolist()) == (YEARS.tolist(), INDEX.tolist())
    assert index.standard_errors == (None if errors is None else pytest.approx(errors))


PARTS = {
    "landings|discards": (A, B),
    "Discards (t)|Landed catch (t)": (B, A),
    "Commercial landings (t)|Recreational (t)": (A, B),
    "Commercial (t)|Sport catch (t)": (A, B),
    "Desembarques|Descartes": (A, B),
    "Débarquements [t]|Rejets [t]": (A, B),
    "Anlandungen|Rückwürfe": (A, B),
    "retained_mt|dead_discards_mt": (A, B),
    "Trawl catch|Longline catch": (A, B),
    "Total landings|Total discards": (A, B),
    "Reported catch|Unreported catch": (A, B),
    "landings|discards|catch": (A, B, CATCH),
    "Total|landings|discards": (CATCH, A, B),
    "trawl|longline|Total catch": (A, B, CATCH),
    "landings|discards|recreational": (CATCH / 2, CATCH * 0.3, CATCH * 0.2),
    "Trawl catch|Pot catch|Net catch": (CATCH / 2, CATCH / 4, CATCH / 4),
    "Commercial landings|Artisanal": (CATCH / 2, CATCH / 2),
    "Trawl landings|Pot landings|Landings|Discards|Removals": (A - 50, 50, A, B, CATCH),
    "Trawl landings|Pot landings|Total landings|Discards": (A - 50, 50, A, B),
    "catch|landings|discards": (A, A, B),
    "Official landings|ICES landings|Discards": (A * 0.9, A, B),
    "Official landings|Unallocated|Discards|ICES catch": (A - 50, 50, B, CATCH),
    "Catch incl. discards|Discards": (CATCH, B),
    "Catch (excl. discards)|Discards": (A, B),
    "Catch limit (t)|Total landed (t)": (950, CATCH),
    "Agreed TAC|Catch corresponding to advice|ICES catch": (A, B, CATCH),
    "Annual catch limit|ABC|Harvest": (A, B, CATCH),
    "Cuota de captura|Captura": (A, CATCH),
    "Catch value (€)|Catch (t)|Catch (numbers)": (A, CATCH, B),
    "catch|catch_se|F|Harvest rate|Effort (days)": (CATCH, 0.01, SE, SE, A),
    "Landings|Live discards|Dead discards|Catch entitlement": (A, A, B, B + 9),
    "漁獲量": (CATCH,),
}


@pytest.mark.parametrize("headings", PARTS)
def test_the_catch_and_its_parts(headings, read):
    series = read(wide(f"{headings}|CPUE", *PARTS[headings], INDEX))
    assert_clean(series)
    assert series.warnings == ()
    assert list(series.columns) == ["year", *headings.split("|"), "CPUE"]


DOUBTFUL = {
    "catch|discards": ((A, B), "'discards' is added to 'catch'"),
    "Landings (t)|Discards (kg)": ((A, B * 1000), "multiplied by 0.001"),
    "landings|discards": ((np.where(EARLY, CATCH, A), np.where(EARLY, NA, B)), "no value for 1990, 1991, 1992, 1993"),
    "catches|landings|discards": (
        (np.where(EARLY, NA, CATCH), np.where(EARLY, CATCH, A), np.where(EARLY, NA, B)),
        "stands in",
    ),
    "Total catch|Discards": ((CATCH, B), "taken to include 'Discards'"),
    "catch|Discard rate": ((CATCH, SE), "it is a share"),
    "catch|Zeta": ((CATCH, B), "'Zeta' is not used"),
    "catch|Age-0 index": ((CATCH, OTHER), "index of recruits"),
    "catch|YOY survey": ((CATCH, OTHER), "index of recruits"),
    "Trawl (t)|Longline (t)": ((A, B), "no column is headed as catch"),
    "Spain|France|Total": ((A, B, CATCH), "no column is headed as catch"),
    "Landings|Total discards|Dead discards": ((A, 2 * B, B), "only 'Dead discards' leaves the stock"),
    "Landings|Discard mortality": ((CATCH, SE), "it is a share"),
    "Catch Spain|Catch France": ((A, B), "are added"),
}


@pytest.mark.parametrize("headings", DOUBTFUL)
def test_a_guess_is_warned_of(headings, read):
    columns, warning = DOUBTFUL[headings]
    series = read(wide(f"{headings}|CPUE", *columns, INDEX))
    assert_clean(series)
    assert warning in " ".join(series.warnings)


INDICES = {
    "Year|Unit|Fleet|Estimate_metric_tons|SD_log|SD_mt": (YEARS, 1, 1, INDEX, SE, INDEX * CV),
    "Category|Time|Stratum|Units|Estimate|Std. Error for Estimate|Std. Error for ln(Estimate)": (
        *("Category_1", YEARS, "Stratum_1", "kg", INDEX, INDEX * CV, SE),
    ),
    "Time|Estimate|Std..Error.for.Estimate": (YEARS, INDEX, INDEX * CV),
    "year|month|fleet|obs|se_log": (YEARS, 7, 2, INDEX, SE),
    "year|seas|index|obs|se_log": (YEARS, 7, 2, INDEX, SE),
    "Fleet|Fleet_name|Area|Yr|Seas|Subseas|Month|Time|Vuln_bio|Obs|Exp|Calc_Q|Eff_Q|SE|SE_input|Dev|Like|Use": (
        *(2, "SURVEY", 1, YEARS, 1, 2, 7, YEARS + 0.5, A, INDEX, OTHER, 0.3, 0.3, SE, SE / 2, -SE, SE, 1),
    ),
    "year|est|lwr|upr|log_est|se|se_natural|type": (YEARS, INDEX, LOW, HIGH, np.log(INDEX), SE, INDEX * CV, "index"),
    "Year|Lower 95% CI|Survey index|Upper 95% CI|CV (%)": (YEARS, LOW, INDEX, HIGH, CV * 100),
    "year|index|index_lo|index_hi|cv_pct": (YEARS, INDEX, LOW, HIGH, CV * 100),
    "year|cpue|cpue_l95|cpue_u95|cpue cv percent": (YEARS, INDEX, LOW, HIGH, CV * 100),
    "year|IBTS Q1|IBTS Q1 low|IBTS Q1 high|cv": (YEARS, INDEX, LOW, HIGH, CV * 100),
    "year|mean|2.5%|97.5%|n|cv": (YEARS, INDEX, LOW, HIGH, A, CV),
    "year|fit|ala|yla|se": (YEARS, INDEX, LOW, HIGH, SE),
    "Año|Índice|Límite inferior|Límite superior|Error estándar": (YEARS, INDEX, LOW, HIGH, INDEX * CV),
    "year|Biomass (t)|SE (t)|Hauls|Temperature": (YEARS, INDEX, INDEX * CV, A, SE),
    "index|year|Trawl survey|Trawl survey lower 95|upper 95|CVpct": (range(12), YEARS, INDEX, LOW, HIGH, CV * 100),
    "year|Nominal CPUE|Standardised CPUE|CV": (YEARS, OTHER, INDEX, CV),
    "year|CPUE (kg/h)|SE (log)": (YEARS + 0.75, INDEX, SE),
}


@pytest.mark.parametrize("headings", INDICES)
def test_an_index_among_its_errors_bounds_and_codes(headings, read):
    series = read(wide("catch", CATCH), table(headings, INDICES[headings]))
    assert_clean(series, SE)
    assert "is not used" not in " ".join(series.warnings)


WHOLE = {
    "comments": wide("catch|index", CATCH, INDEX).replace("1995|", "## New vessel, 1995\n#1995|9|9\n// so\n1995|"),
    "placeholders": wide("catch|index", CATCH, INDEX) + "2002|TBD|TBD\nNA|NA|NA\n-9999|0|0\n",
    "a header as a comment": table("# year|catch|index", (YEARS, CATCH, INDEX), delimiter=" "),
    "a comment as a header": "# year, catch and index of a survey\n" + wide("Fang|index", CATCH, INDEX),
    "mid-year": table("time|catch|index", (YEARS + 0.5, CATCH, INDEX)),
    "across": across("series", ("catch", *CATCH), ("index", *INDEX)),
    "across, in parts": "Hake\n" + across("Year", ("Landings", *A), ("Discards", *B), ("TAC", *A), ("CPUE", *INDEX)),
    "across, with units": across("what|unit", ("catch", "t", *CATCH), ("cpue", "kg/h", *INDEX)).replace(
        "|199", "|X199"
    ),
    "tidy": table("year|variable|value", (YEARS, "landings", A), (YEARS, "discards", B), (YEARS, "cpue", INDEX)),
    "CMSY": table('"Stock"|"yr"|"ct"|"bt"||', ('"cod"', YEARS, CATCH, INDEX, "", "")) + '"cod"|2002|NA|NA||\n',
    "ICES": table(
        "AssessmentYear|FishStock|Year|Recruitment|Low_StockSize|StockSize|High_StockSize|StockSizeDescription|Catches|"
        "Landings|OfficialLandings|Discards|IBC|CatchesLandingsUnits|FishingPressure|FishingPressure_Landings|Blim",
        (2002, "cod.27", YEARS, A, LOW, INDEX, HIGH, "SSB", NA, A, A - 9, B, NA, "tonnes", SE, SE, 100),
    ),
}


@pytest.mark.parametrize("name", WHOLE)
def test_layouts(name, read):
    assert_clean(read(WHOLE[name]))


def test_stock_synthesis_as_it_is_written(read):
    catch = "#_yr seas fleet catch catch_se\n-999 1 1 0 0.01\n"
    catch += table("", (YEARS, 1, 1, A, 0.01), (YEARS, 1, 2, B, 0.01), delimiter=" ") + "-9999 0 0 0 0\n"
    blocks = (YEARS, 7, 3, INDEX, SE, "#_ SURVEY"), (YEARS, 7, -4, OTHER, SE, "#_ OLD")
    assert_clean(read(catch, table("#_yr|month|fleet|obs|stderr", *blocks, delimiter=" ")), SE)


@pytest.mark.parametrize(
    "catch",
    [
        wide("Fleet1|Fleet2", A, B),
        table("year|gear|catch", (YEARS, "trawl", A), (YEARS, "pots", B), (YEARS, "Total", CATCH)),
        table("year|quarter|landings", (YEARS, 1, CATCH / 2), (YEARS, 3, CATCH / 2)),
        table("year|area|catch", (YEARS, "4a", A), (YEARS, "4b", B)),
        table(
            "Fleet|Yr|Obs|Mult|Exp|se|ret_bio", *((n, YEARS, own, 1, own, 0.01, own) for n, own in enumerate((A, B)))
        ),
    ],
    ids=["JABBA", "gears", "quarters", "areas", "r4ss"],
)
def test_a_file_of_catches_in_parts(catch, read):
    assert_clean(read(catch, wide("index", INDEX)))


@pytest.mark.parametrize(
    "headings", ["year|survey|index|cv", "Yr|Fleet|Obs|CV", "year|index|value|cv", "Jahr|Reihe|Wert|CV"]
)
def test_long_indices(headings, read):
    blocks = (YEARS, "spring", INDEX, CV), (YEARS, "autumn", np.where(EARLY, NA, OTHER), 0.3), (YEARS, "age 0", A, CV)
    series = read(wide("catch", CATCH), table(headings, *blocks))
    spring, autumn = series.indices
    assert (spring.values.tolist(), autumn.values.tolist()) == (INDEX.tolist(), OTHER[4:].tolist())
    assert spring.standard_errors == pytest.approx(SE)
    assert autumn.standard_errors == pytest.approx(np.sqrt(np.log(1.09)))
    assert "recruits" in " ".join(series.warnings)
    assert_clean(read(wide("catch", CATCH), table(headings, *blocks), index="spring"), SE)


def test_names_that_look_like_bounds(read):
    series = read(wide("Catch (lb)", CATCH), wide("SA_LL|US LL|HI_LL", INDEX, OTHER, A))
    assert [one.name for one in series.indices] == ["SA_LL", "US LL", "HI_LL"]
    for heading in ("CPUE (kg/min)", "HI CPUE"):
        assert_clean(read(wide(f"catch|{heading}", CATCH, INDEX)))
    assert_clean(read(wide("catch|cpue|cpue_LL|cpue_UL", CATCH, INDEX, LOW, HIGH)))


def test_errors_that_could_be_any_index_s_are_warned_of(read):
    assert "'cv' is not used" in read(wide("catch|cpue|survey|cv", CATCH, INDEX, OTHER, CV)).warnings[0]


def test_a_fleet_s_name_does_not_make_its_index_a_catch(read):
    series = read(wide("catch", CATCH), table("year|fleet|obs", (YEARS, "Survey", INDEX), (YEARS, "Recreational", B)))
    assert (series.catch.tolist(), [one.name for one in series.indices]) == (CATCH.tolist(), ["Survey", "Recreational"])


def test_surveys_that_follow_one_another_keep_their_own_scales(read):
    series = read(wide("catch", CATCH), wide("fleet|obs", np.where(EARLY, 2, 3), INDEX))
    assert [(one.name, len(one.years)) for one in series.indices] == [("fleet 2", 4), ("fleet 3", 8)]


def test_a_catch_beside_each_survey_is_counted_once(read):
    series = read(table("year|catch|survey|index", (YEARS, CATCH, "a", INDEX), (YEARS, CATCH, "b", OTHER)))
    assert (series.catch.tolist(), len(series.indices)) == (CATCH.tolist(), 2)


def test_each_index_takes_the_errors_that_follow_it(read):
    series = read(wide("catch|Upper Bay CPUE|CV|Lower Bay CPUE|CV", CATCH, INDEX, CV, OTHER, 0.3))
    assert [one.standard_errors[0] for one in series.indices] == pytest.approx([SE[0], np.sqrt(np.log(1.09))])


@pytest.mark.parametrize("heading", ["stock", "StockKeyLabel", "Species", "Bestand", "region"])
def test_many_stocks(heading, read, tmp_path):
    text = table(f"{heading}|year|catch|index", ("south", YEARS, A, OTHER), ("North", YEARS, CATCH, INDEX))
    with pytest.raises(sq.InputError, match=r"2 stocks: south, North.*--stock"):
        read(text)
    with pytest.raises(sq.InputError, match="'nort'"):
        read(text, stock="nort")
    series = read(text, stock="north")
    assert_clean(series)
    assert series.columns[heading] == "stock"
    assert sq.list_stocks(tmp_path / "catch.csv") == ([] if heading == "region" else ["south", "North"])


def test_a_row_that_is_lost_by_a_slip_is_warned_of(read):
    text = table("stock|year|catch|index", ("cod", YEARS, CATCH, INDEX)).replace("cod|2001", "codd|2001")
    assert "only row of 'codd'" in read(text, stock="cod").warnings[0]
    text = wide("landings|discards|index", np.where(YEARS == 2001, NA, A), B, INDEX)
    assert "'discards' is left out for 2001" in read(text).warnings[0]


def test_many_stocks_across(read):
    rows = ("a", "catch", *A), ("a", "index", *OTHER), ("b", "catch", *CATCH), ("b", "index", *INDEX)
    assert_clean(read(across("stock|series", *rows), stock="b"))


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("Catch limit (t)|index|F|Effort", r"'Catch limit \(t\)': is a limit"),
        ("catch|Recruitment index|F|Notes", "is an index of recruits"),
        ("Old catch|Revised catch|index|F", "several columns that could be the catch"),
        ("cod catch|hake catch|cod cpue|hake cpue", "several columns that could be the catch"),
    ],
)
def test_what_cannot_be_settled_is_refused(headings, message, read):
    with pytest.raises(sq.InputError, match=message):
        read(wide(headings, CATCH, A, INDEX, OTHER))


@pytest.mark.parametrize(
    ("heading", "absolute"),
    [("SSB", True), ("Total biomass (t)", True), ("StockSize", True), ("Survey biomass", False), ("bt", False)],
)
def test_an_absolute_biomass_is_told_from_an_index(heading, absolute, read):
    assert read(wide(f"catch|{heading}", CATCH, INDEX)).indices[0].is_biomass is absolute


def test_an_index_beyond_the_catch_beside_it(read):
    series = read(wide("catch|SSB", np.where(YEARS > 1998, NA, CATCH), INDEX))
    assert (series.last_year, series.indices[0].years[-1]) == (1998, 1999)
    assert "left out for 2000, 2001" in series.warnings[0]


@pytest.mark.parametrize("years", [[1990], [1995], [2001], [1996, 1997], range(1996, 2002), range(1990, 1999)], ids=str)
def test_catches_in_kilograms_are_refused_by_year(years, read):
    slipped = CATCH * np.where(np.isin(YEARS, years), 1000, 1)
    with pytest.raises(sq.InputError, match=f"times its neighbours in {years[0]}.*--accept-outliers"):
        read(wide("catch|index", slipped, INDEX))
    series = read(wide("catch|index", slipped, INDEX), accept_outliers=True)
    assert series.catch.tolist() == slipped.tolist()
    assert "used as it stands" in series.warnings[0]


def test_a_small_start_and_a_closure_are_no_slips(read):
    catch = np.array([1, 2, *CATCH[2:6], 0, 0, *CATCH[8:]])
    assert read(wide("catch|index", catch, INDEX)).warnings == ()


def test_masks_are_gaps():
    masked = np.ma.masked_array([4.0, 1e20, 6, 7], [0, 1, 0, 0])
    years = [2001, 2002, 2003, 2004]
    index = sq.Index(years, masked, standard_errors=[0.1, 0.2, 0.3, 0.4])
    assert (index.years.tolist(), index.standard_errors.tolist()) == ([2001, 2003, 2004], [0.1, 0.3, 0.4])
    with pytest.raises(sq.InputError, match=r"catch\[2\].*masked"):
        sq.CatchSeries(2001, masked, [index])
    assert sq.Broods([1, 2, 3, 4], masked).spawners.tolist() == [1, 3, 4]
    hauls = sq.Hauls(years, [1, 2, 3, 4], site=list("abcd"), covariates={"depth": masked})
    assert (hauls.site.tolist(), hauls.warnings) == (list("acd"), ("1 masked haul(s) are left out.",))
    assert np.isnan(sq.Counts(years, list("abcd"), masked).count[1])
    assert np.isnan(sq.Habitat(years, {"depth": masked}).variables["depth"][1])


def test_ages_however_they_are_written():
    assert {age_in(cell) for cell in (3, 3.0, "3.000e+00", "3,0", "Age 3", "X3", "3+", "3 and over")} == {3}
    assert {age_in(cell) for cell in (2.5, -3, "<3", "", "2-3")} == {None}
