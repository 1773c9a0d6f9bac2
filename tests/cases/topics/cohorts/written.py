"""A stock's data written as the files that assessors hold."""

from pathlib import Path

import numpy as np

TABLES = {
    "cn": "catch",
    "cw": "catch_weight",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "natural_mortality",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}


def rows(values, digits=12):
    return [" ".join(f"{one:.{digits}g}" for one in row) for row in np.nan_to_num(values, nan=-1)]


def table_text(data, values, title="Simulated data", digits=12):
    """With the shortest format code that holds the values."""
    by_year = not (values == values[0]).all()
    by_age = not (values == values[:, :1]).all()
    code = {(True, True): 1, (False, True): 2, (False, False): 3, (True, False): 5}[by_year, by_age]
    years = f"{data.first_year} {data.first_year + len(values) - 1}"
    body = rows(values[: None if by_year else 1, : None if by_age else 1], digits)
    return "\n".join([title, "1 2", years, f"{data.ages[0]} {data.ages[-1]}", str(code), *body, ""])


def write_lowestoft(data, folder, digits=12):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    for name, key in TABLES.items():
        title = f"Simulated data: {key.replace('_', ' ')}"
        (folder / f"{name}.dat").write_text(table_text(data, getattr(data, key), title, digits))
    lines = ["Simulated data: surveys", str(100 + len(data.surveys))]
    for one in data.surveys:
        ages = f"{one.ages[0]} {one.ages[-1]}" if one.kind == "numbers" else "-1 -1"
        times = f"1 1 {one.time - 0.05:.3g} {one.time + 0.05:.3g}"
        body = [f"1 {row}" for row in rows(one.values, digits)]
        lines += [one.name, f"{one.years[0]} {one.years[-1]}", times, ages, *body]
    (folder / "survey.dat").write_text("\n".join([*lines, ""]))
    return folder
