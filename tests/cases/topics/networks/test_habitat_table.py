"""Maps, and columns that are left, in the spreadsheet of a coast."""

from pathlib import Path

import numpy as np
import pytest

import seaquota as sq

X, Y = (one.ravel() for one in np.meshgrid(np.arange(1, 9), np.arange(1, 4)))
BEND = np.linspace(0, 3, 24)


def read(columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    Path("cells.csv").write_text("\n".join([",".join(columns), *rows]))
    Path("coast.toml").write_text('[coast]\nfile = "cells.csv"\n[[species]]\npreset = "cabezon"\n')
    return sq.read_case("coast.toml")


@pytest.mark.parametrize(
    "axes",
    [
        {"x": X, "y": Y},
        {"cell": range(1, 25), "Col": X, "Row": Y},
        {"Lon (deg)": -120 + 0.01 * Y, "Lat (deg)": 34 + 0.5 * X},
        {"UTM_Easting": (800 * X + 600 * Y + X * Y), "UTM_Northing": (800 * Y - 600 * X + X * Y)},
        {"km": X, "depth band": np.array(["in", "mid", "out"])[Y - 1]},
    ],
    ids=",".join,
)
def test_a_map_is_refused(run, axes):
    *_, across, up = axes
    with pytest.raises(sq.InputError, match=r"map in two dimensions.* give one row to each place") as refusal:
        read(axes | {"habitat": [1] * 24})
    assert repr(across) in str(refusal.value)
    assert repr(up) in str(refusal.value)


def test_a_map_with_a_number_in_each_square_is_refused(run):
    with pytest.raises(sq.InputError, match="If it is a map"):
        read({f"x{place}": [0.2, 0.5, 1] for place in range(8)})


@pytest.mark.parametrize(
    "axes",
    [
        {"x": range(24), "y": [1] * 24},
        {"lon": np.cos(BEND).round(3), "lat": np.sin(BEND).round(3)},
        {"x": np.arange(24) // 2, "y": np.arange(1, 25) // 2},
    ],
    ids=["straight", "a bay", "stairs"],
)
def test_a_line_with_coordinates_is_read(run, axes):
    case = read(axes | {"habitat": [1] * 24})
    assert (case.coast.cells, case.warnings) == (24, ())


def test_no_column_is_left_in_silence(run):
    marks = {"Proposal A": [1, 0, 0], "Option B": [0, 1, 0], "MPA plan C": ["", "", "x"], "Draft": ["SMR", "", ""]}
    with pytest.warns(sq.DataWarning, match="""not used: 'Option B', 'MPA plan C'.* 'Draft'.* closed = "Option B"."""):
        case = read({"cell": [1, 2, 3], "habitat": [1, 1, 1], "name": ["a", "b", "c"]} | marks)
    assert [one.name for one in case.proposals] == ["Proposal A"]
    answer = run("network coast.toml --json").json
    assert answer["warnings"][0] == case.warnings[0]
    roles = {"cell": "cell", "habitat": "habitat", "Proposal A": "closed"}
    assert answer["columns"] == dict.fromkeys(["name", *marks], "unused") | roles
