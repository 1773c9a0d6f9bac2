"""The brief on a catch-at-age model of areas."""

import re
from pathlib import Path

import pytest

import seaquota as sq
from cases.topics.assessment.solving import assessed
from cases.topics.common.results import part_of
from sdp.core.types import silent

EXAMPLE = Path(__file__).parents[4] / "cases" / "examples" / "ages.toml"


@pytest.mark.slow
def test_it_leads_with_the_catch_and_varies_only_natural_mortality():
    part = part_of(assessed(sq.read_case(EXAMPLE), silent), silent)
    assert re.match(r"Catch no more than \S+ t in 2026, \d+% \w+ than the .* The chief risk", part.recommendation)
    depletion = {row[0]: row[3] for row in part.rivals[-1].rows}
    rows = ("Natural mortality 0.16", "Linked areas", "Natural mortality 0.25")
    assert [depletion[name] for name in rows] == ["28%", "32%", "35%"]
