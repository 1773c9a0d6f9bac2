"""The rerun of McGilliard's catch-at-age experiment."""

import pytest


@pytest.mark.slow
def test_reproduce(run):
    answer = run("reproduce catch-at-age --replicates 3 --json --figures drawn --checkpoint work.sqlite").json
    keys = "measure", "configuration", "movement", "reserve", "year"
    rows = {tuple(row[key] for key in keys): row for row in answer["rows"]}
    assert len(rows) == len(answer["rows"]) == 108
    assert rows["mare", "single", "sedentary", True, 81]["published"] == 52.8
    mre = {key[1:3]: row["computed"] for key, row in rows.items() if (key[0], *key[3:]) == ("mre", True, 81)}
    assert mre["single", "sedentary"] < -30 < 30 < min(mre["separate", "diffusion"], mre["separate", "advection"])
    assert answer["min_max"][0]["computed"] == answer["min_max"][0]["published"] == "multi_area"
    assert (
        "multi-area assessment is the safest"
        in run("reproduce catch-at-age --replicates 3 --checkpoint work.sqlite").out
    )
