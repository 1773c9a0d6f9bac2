"""`fit` and `quota` say first when a quota must not be used."""

import re
from pathlib import Path

import numpy as np
import pytest


def first_sentence(result):
    assert result.status == 0, result.err
    return " ".join(result.out.split()).split(". ")[0]


@pytest.mark.slow
def test_a_quota_far_beyond_the_record_catch(run):
    run("example catches.csv --kind catches")
    assert first_sentence(run("fit catches.csv --models schaefer --out usual.toml")).startswith("Under Schaefer")
    assert "times the record catch" in first_sentence(run("fit catches.csv --models schaefer --stock 70000"))
    assert first_sentence(run("quota usual.toml")).startswith("Set")
    sentence = first_sentence(run("quota usual.toml --stock 70000"))
    assert sentence.startswith("Do not use this quota")
    assert "seaquota advise" in sentence
    case = re.sub(r"(?s)\[reserve\].*(?=\[fitted\])", "", Path("usual.toml").read_text())
    Path("large.toml").write_text(re.sub(r"(?m)^stock = \S+", "stock = 70000", case))
    assert run("report large.toml --out large.html").status == 0
    assert (
        "Do not use this quota" in Path("large.html").read_text(encoding="utf-8").partition("Recommendation")[2][:300]
    )


def test_a_fit_that_the_data_do_not_support_is_flagged_wherever_it_goes(run):
    spawners = np.linspace(100, 400, 20)
    recruits = 2 * spawners * np.tile([0.9, 1.1], 10)  # no sign of any limit
    rows = [f"{1990 + place},{one:.0f},{recruits[place]:.0f}" for place, one in enumerate(spawners)]
    Path("run.csv").write_text("\n".join(["year,spawners,recruits", *rows]))
    for line in ("fit run.csv --models ricker --out run.toml", "table run.toml --save run.npz", "quota run.npz"):
        assert first_sentence(run(line)).startswith("Do not use a quota from this fit"), line
