"""Kernels under NUMBA_DISABLE_JIT."""

import os
import subprocess
import sys

import pytest

import seaquota as sq
from tests.support.fisheries import PAPER_CASE

RESULTS = """[
    sq.equilibrium(sq.Coast(cells=9), sq.Species.preset("cabezon"), sq.Proposal("A", [(2, 3)])).catch,
    sq.reference_points(sq.AgeSpaceModel(cells=(2, 1), closed=[], max_age=8)).msy,
]"""
PROGRAM = f"""
import seaquota as sq
from cases.cli import app, uncompiled
from sdp.core.compiled import kernel

print(*{RESULTS}, flush=True)
try:
    kernel(lambda: 1 / 0.0)()
except sq.SeaquotaError as error:
    print(error, flush=True)
uncompiled.LONGEST_RUN = 0.2
app.run()
"""


@pytest.mark.slow
def test_plain_python_gives_the_same_numbers_or_a_refusal(tmp_path):
    (tmp_path / "case.toml").write_text(PAPER_CASE)
    line = [sys.executable, "-c", PROGRAM, "reserve", "case.toml"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    numbers, refusal = done.stdout.splitlines()
    assert [*map(float, numbers.split())] == pytest.approx(eval(RESULTS, {"sq": sq}), rel=1e-5)
    assert refusal.endswith("Unset it, and run again.")
    assert "too much work for plain Python" in done.stderr
