import json
import re
from typing import NamedTuple

import pytest
from hypothesis import settings

from cases.cli.app import main
from tests.support.fisheries import PAPER_CASE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# Tests that need the same compiled kernels go to one worker, so that no two workers compile the same ones at once.
# The rest, which need those of several subjects, come after.
SUBJECTS = {
    "quotas": "tests/sdp/|topics/quotas/|/advice/",
    "rules": "policies/(operating|rules|mse|runtime)/|topics/rules/",
    "assessment": "/assessment/|topics/(catch_at_age|cohorts)/",
    "networks": "/networks/",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def subject(item):
        return next((name for name, paths in SUBJECTS.items() if re.search(paths, item.nodeid)), None)

    items.sort(key=lambda item: [*SUBJECTS, None].index(subject(item)))
    for item in items:
        if "tests/released/" not in item.nodeid:  # those are long and come last, so they are dealt out one by one
            item.add_marker(pytest.mark.xdist_group(subject(item) or item.nodeid.partition("::")[0]))


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(tmp_path, tmp_path_factory, monkeypatch, capsys):
    """Runs a command line in an empty folder that holds the paper's case as case.toml."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path_factory.getbasetemp() / name)
    (tmp_path / "case.toml").write_text(PAPER_CASE)

    def run(line, *more):
        status = main([*line.split(), *more])
        return Result(status, *capsys.readouterr())

    return run
