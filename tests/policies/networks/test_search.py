import itertools
import random
import tomllib
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from policies.networks import layout_scores, search as network_search
from policies.networks.layouts import Layouts
from tests.support.coasts import FOUR

SPECIES = [sq.Species.preset("cabezon"), sq.Species.preset("lingcod", adult_movement=0.4, larval_spread=3, weight=3)]
CASE = """
[coast]
cells = 200
effort = "gravity"

[[species]]
name = "lingcod"
natural_mortality = 0.25
fishing_mortality = 0.25
adult_movement = 6
compensation = 10
larval_spread = 15

[[proposals]]
name = "A"
closed = [[21, 30], [61, 68], [101, 110], [151, 158]]
"""


@pytest.mark.parametrize("kind", [sq.Coast, sq.Species, sq.Proposal, sq.NetworkSearch])
def test_each_field_is_a_case_key(kind):
    assert kind.case_keys == tuple(one.name for one in fields(kind))


def by_brute_force(search, cells):
    """Every string of open and closed cells that keeps the limits."""
    for marks in map("".join, itertools.product(".#", repeat=cells)):
        sizes = [len(run) for run in marks.split(".") if run]
        gaps = [*map(len, marks.split("#"))]
        counts = search.reserves or (0, cells)
        shares = search.share_closed
        if (
            counts[0] <= len(sizes) <= counts[1]
            and shares[0] - 1e-9 <= sum(sizes) / cells <= shares[1] + 1e-9
            and all(size >= search.least_size for size in sizes)
            and all(
                gap <= (search.greatest_spacing or cells) for gap in (gaps if search.spacing_at_ends else gaps[1:-1])
            )
            and all(set(marks[a - 1 : b]) == {"#"} for a, b in search.locked_in)
            and all(set(marks[a - 1 : b]) == {"."} for a, b in search.locked_out)
        ):
            edges = np.flatnonzero(np.diff([mark == "#" for mark in f".{marks}."])).tolist()
            yield tuple(zip(edges[::2], edges[1::2], strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_the_layouts_that_limits_allow(seed):
    rng = random.Random(seed)
    search = sq.NetworkSearch(
        share_closed=rng.choice([(0, 1), (0, 0.4), (0.3, 0.6), (0.5, 0.5)]),
        reserves=rng.choice([None, (0, 2), (2, 2), (2, 9), (1, 3)]),
        least_size=rng.randint(1, 3),
        greatest_spacing=rng.choice([None, 2, 4]),
        spacing_at_ends=rng.random() < 0.5,
        locked_in=rng.choice([[], [(3, 3)], [(1, 1), (8, 9)]]),
        locked_out=rng.choice([[], [(5, 6)], [(10, 10)]]),
    )
    layouts = Layouts(search, 10)
    expected = sorted(by_brute_force(search, 10))
    assert sorted(layouts.each()) == expected
    assert sorted(layouts.each(rng)) == [one for one in expected if one]
    every = by_brute_force(sq.NetworkSearch(share_closed=(0, 1)), 10)
    assert sorted(one for one in every if not any(layouts.broken(one))) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "goal",
    [
        {"catch_loss": 0.1},
        {"abundance": 0.55, "species": "mean", "least_size": 2, "locked_out": [(7, 7)]},
        {"catch_loss": 0.05, "species": "mean", "fishing": sq.Range(0.8, 1.2, 3), "greatest_spacing": 5},
    ],
)
def test_the_search_finds_the_true_optimum(goal, monkeypatch):
    coast = sq.Coast(cells=14, ends="reflecting", habitat=np.random.default_rng(1).uniform(0.4, 1, 14))
    search = sq.NetworkSearch(share_closed=(0, 0.45), reserves=(1, 3), **goal)
    unfished = np.array([sq.equilibrium(coast, replace(one, fishing_mortality=0)).abundance for one in SPECIES])
    before = np.array([sq.equilibrium(coast, one).catch for one in SPECIES])
    overall = min if search.species == "worst" else lambda shares: np.average(shares, weights=[1, 3])
    scores = []
    for layout, multiple in itertools.product(by_brute_force(search, 14), (0.8, 1, 1.2) if "fishing" in goal else (1,)):
        found = [
            sq.equilibrium(coast, one, sq.Proposal("X", [(a + 1, b) for a, b in layout], multiple)) for one in SPECIES
        ]
        scores.append(
            (overall([one.abundance for one in found] / unfished), overall([one.catch for one in found] / before))
        )
    if search.abundance:
        best = max((one for one in scores if one[0] >= search.abundance), key=lambda one: one[1])
    else:
        best = max(one for one in scores if one[1] >= 1 - search.catch_loss)

    listed = sq.search_networks(coast, SPECIES, search=search)
    monkeypatch.setattr(network_search, "ALL_TRIED", 0)
    monkeypatch.setattr(layout_scores, "LARGEST_ROUND", 40)  # full rounds would soon run out of new layouts
    bred = sq.search_networks(coast, SPECIES, search=search)
    assert (listed.ended, listed.tried, bred.ended) == ("exhausted", len(scores), "stalled")
    for advice in (listed, bred):
        assert (advice.best.abundance, advice.best.catch) == pytest.approx(best, abs=1e-6)
    for one in listed.front:
        assert not any(a > one.abundance + 1e-6 and c > one.catch + 1e-6 for a, c in scores)


@pytest.fixture
def small_search(monkeypatch):
    """Spares a search the listing of 20,000 layouts, and makes its rounds short."""
    monkeypatch.setattr(network_search, "ALL_TRIED", 100)
    monkeypatch.setattr(layout_scores, "LARGEST_ROUND", 100)


@pytest.mark.usefixtures("small_search")
def test_a_search_is_seeded_keeps_its_limits_and_resumes(tmp_path, monkeypatch):
    search = sq.NetworkSearch(
        share_closed=(0.2, 0.2), reserves=(3, 5), least_size=4, greatest_spacing=60, locked_in=[(9, 10)], rounds=4
    )
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        first = sq.search_networks(sq.Coast(), SPECIES, FOUR, search, saved=saved)
    monkeypatch.setattr("sdp.core.compiled.THREADS", 1)
    assert sq.search_networks(sq.Coast(), SPECIES, FOUR, search) == first
    assert sq.search_networks(sq.Coast(), SPECIES, FOUR, replace(search, seed=2)).layouts != first.layouts
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        assert sq.search_networks(sq.Coast(), SPECIES, FOUR, search, saved=saved) == first
        assert saved.reused == 4
    for one in (*first.layouts, *first.front):
        sizes = [b - a + 1 for a, b in one.proposal.closed]
        edges = [0, *np.ravel(one.proposal.closed), 201]
        assert (sum(sizes), min(sizes) >= 4, 3 <= len(sizes) <= 5, np.diff(edges)[::2].max() <= 61) == (40, 1, 1, 1)
    assert first.proposals[0].breaks == ("share_closed", "locked_in")


def test_the_time_limit_and_a_goal_out_of_reach():
    search = sq.NetworkSearch(abundance=0.99, share_closed=0.1, time_limit=1e-6)
    advice = sq.search_networks(sq.Coast(), SPECIES, search=search)
    assert (advice.ended, advice.rounds, advice.feasible) == ("time_limit", 1, False)
    assert "rounds = 1" in advice.warnings[0]


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        (
            {"share_closed": 0.1, "reserves": (3, 5), "least_size": 10},
            "share_closed = 0.1, reserves = [3, 5] and least",
        ),
        ({"locked_in": [(5, 9)], "locked_out": [(9, 9)], "reserves": 4}, "meets locked_in = [[5, 9]] and locked_out"),
        ({"greatest_spacing": 20, "locked_out": [(50, 80)], "least_size": 2}, "meets greatest_spacing = 20 and locked"),
        ({"reserves": (101, 150)}, "meets reserves = [101, 150]. Ease it"),
    ],
)
def test_impossible_limits_are_named(limits, named):
    with pytest.raises(sq.InputError) as error:
        sq.search_networks(sq.Coast(), SPECIES, search=sq.NetworkSearch(**limits))
    assert named in str(error.value)


def test_the_command(run):
    Path("coast.toml").write_text(CASE.replace("[coast]", '[coast]\nmortality_is = "nominal"'))
    coast = sq.Coast(mortality_is="nominal")
    answer = run("network coast.toml --json --rows all.csv --profiles cells.csv").json
    own, before, unfished = answer["results"]
    assert [one["proposal"] for one in answer["results"]] == ["A", "no reserves", "no fishing"]
    assert (own["abundance"], own["catch"]) == pytest.approx((351.0765, 81.9475), abs=1e-4)
    assert own["path"]["abundance"][0] == pytest.approx(before["abundance"])
    assert own["relative_abundance"] == pytest.approx(own["abundance"] / unfished["abundance"])
    failed = sq.equilibrium(coast, sq.Species.preset("lingcod", fishing_mortality=0.75), FOUR)
    assert own["failed_management"]["catch"] == pytest.approx(failed.catch)
    slow = next(one for one in answer["sensitivity"] if (one["parameter"], one["factor"]) == ("movement", 0.5))
    assert slow["catch"] == pytest.approx(
        sq.equilibrium(coast, sq.Species.preset("lingcod", adult_movement=3), FOUR).catch
    )
    assert pandas.read_csv("cells.csv").abundance[:200].sum() == pytest.approx(own["abundance"])
    assert len(pandas.read_csv("all.csv")) == 6
    assert run("network coast.toml").out.startswith("A keeps 46% of the unfished stock, against 44%")


@pytest.mark.slow
@pytest.mark.usefixtures("small_search")
def test_found_layouts_paste_back(run):
    case = CASE.replace('"A"', '"[b]$\\\\frac$"') + "[network_search]\nreserves = 2\nrounds = 3\nlayouts = 2\n"
    Path("coast.toml").write_text(case + "fishing = { from = 0.5, to = 1, steps = 3 }\n")
    found = run("network coast.toml --search --json --out found.toml --figures drawn").json["search"]
    assert len([*Path("drawn").glob("*.png")]) == 6
    assert [one["closed"] for one in tomllib.loads(Path("found.toml").read_text())["proposals"]] == [
        one["closed"] for one in found["layouts"]
    ]
    assert Path("found.toml").read_text().strip() in run("network coast.toml --search").out
    Path("again.toml").write_text(case + Path("found.toml").read_text())
    again = run("network again.toml --json").json["results"][1]
    assert (again["relative_abundance"], again["relative_catch"]) == pytest.approx(
        (found["best"]["abundance"], found["best"]["catch"]), abs=1e-6
    )


SHEET = "Cell;Habitat;Boat days;Proposal A;b\n3;0,5;2;1;\n1;1;4;0;x\n2;0,25;1;yes;\n4;0,75;3;no;X\n"
WITH_SHEET = (
    '[coast]\nfile = "cells.csv"\n{}\n[[species]]\npreset = "red abalone"\n[[proposals]]\nname = "B"\nclosed = "b"\n'
)


@pytest.mark.parametrize("key", ["", 'past_effort = "boat days"'])
def test_a_spreadsheet(run, key):
    Path("cells.csv").write_text(SHEET)
    Path("coast.toml").write_text(WITH_SHEET.format(key))
    case = sq.read_case("coast.toml")
    assert case.coast == sq.Coast(cells=4, habitat=[1, 0.25, 0.5, 0.75])
    assert case.proposals == (sq.Proposal("B", [(1, 1), (4, 4)]), sq.Proposal("Proposal A", [(2, 3)]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0,75", "7,5", "row 5, column 'Habitat': 7,5 is above 1"),
        ("0,75", "", "row 5, column 'Habitat': the cell has no value"),
        ("\n4;", "\n3;", "row 5, column 'Cell': is a duplicate: 3 is also in row 2"),
        ("\n4;", "\n6;", "row 5, column 'Cell': 6 is not a cell from 1 to 4"),
        ("yes", "maybe", "row 4, column 'Proposal A': maybe is not a mark"),
        ("yes", "", "row 4, column 'Proposal A': the cell is blank"),
        (";b", ";c", "has no column 'b' for closed"),
        ("0,75", "lost", "give it to dialect.missing"),
    ],
)
def test_a_bad_spreadsheet(run, old, new, message):
    Path("cells.csv").write_text(SHEET.replace(old, new))
    Path("coast.toml").write_text(WITH_SHEET.format(""))
    result = run("network coast.toml")
    assert (result.status, message in result.err) == (2, True), result.err


def test_rounding_does_not_choose_between_mirror_images():
    def layouts(nudge):
        species = sq.Species.preset("cabezon", fishing_mortality=0.15 * (1 + nudge))
        search = sq.NetworkSearch(share_closed=0.2, reserves=(1, 2), least_size=2)
        advice = sq.search_networks(sq.Coast(cells=30), species, search=search)
        return [one.proposal.closed for one in advice.layouts]

    assert layouts(0) == layouts(1e-12) == layouts(2e-12)
