"""The kernels' cache, in fresh processes, on a made-up `policies` package of tiny kernels."""

import os
import shutil
import subprocess
import sys

import pytest

DAMAGES = {
    "emptied": lambda whole: b"",
    "cut": lambda whole: whole[: len(whole) // 2],
    "flipped_early": lambda whole: flipped(whole, 2),
    "flipped_midway": lambda whole: flipped(whole, len(whole) // 2),
    "flipped_late": lambda whole: flipped(whole, len(whole) - 20),
}
# One kernel for each kind of damage to each kind of file, so that one process tries them all.
KERNELS = {f"{name}_{suffix}": (suffix, damage) for name, damage in DAMAGES.items() for suffix in ("nbi", "nbc")}
STEP = "from sdp.core.compiled import inner\n"
SOURCES = {
    "__init__": "",
    "rates": STEP + "@inner\ndef rate():\n    return 2\n",
    "growth": STEP + "from policies import rates\n@inner\ndef grown(stock):\n    return rates.rate() * stock\n",
    "kernels": "from sdp.core.compiled import kernel\nfrom policies.growth import grown\n"
    + "".join(f"@kernel\ndef {name}(stock):\n    return grown(stock) + 1\n" for name in KERNELS),
}
PROGRAM = """
import sys
from policies import kernels
for name in sys.argv[1:]:
    kernel = getattr(kernels, name)
    print(kernel(10), "loaded" if kernel.stats.cache_hits else "compiled")
"""


def flipped(whole, place):
    return whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :]


def answers(folder, names, **variables):
    """Each kernel's result, and where its code came from. Nothing may be written to standard error."""
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | variables
    line = [sys.executable, "-B", "-c", PROGRAM, *names]
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "policies").mkdir()
    for name, text in SOURCES.items():
        (folder / "policies" / f"{name}.py").write_text(text)
    assert set(answers(folder, KERNELS)) == {"21 compiled"}
    return folder


@pytest.fixture
def package(original, tmp_path):
    """A copy of the package, with its kernels in the cache."""
    return shutil.copytree(original / "policies", tmp_path / "policies")


@pytest.mark.slow
def test_an_edit_two_imports_away_from_a_kernel_gives_the_new_result(package):
    assert answers(package.parent, ["cut_nbi"]) == ["21 loaded"]
    (package / "rates.py").write_text(SOURCES["rates"].replace("2", "3"))
    assert answers(package.parent, ["cut_nbi"]) == ["31 compiled"]


@pytest.mark.slow
def test_a_damaged_file_is_compiled_again_and_replaced(package):
    for name, (suffix, damage) in KERNELS.items():
        [file] = package.glob(f"__pycache__/kernels.{name}-*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
    assert answers(package.parent, KERNELS) == ["21 compiled"] * len(KERNELS)
    assert answers(package.parent, KERNELS) == ["21 loaded"] * len(KERNELS)


@pytest.mark.slow
def test_a_kernel_runs_where_no_cache_folder_can_be_made(package):
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").write_text("A file, in the way of the folder.")
    blocked = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(package / "__pycache__" / "below"))
    assert answers(package.parent, ["cut_nbi"], **blocked) == ["21 compiled"]
    assert not list(package.parent.rglob("*.nbi"))


@pytest.mark.slow
def test_a_kernel_runs_where_its_files_cannot_be_read_or_replaced(package):
    for name in ("cut_nbi", "cut_nbc"):
        [file] = package.glob(f"__pycache__/kernels.{name}-*.{name[-3:]}")
        file.unlink()
        file.mkdir()
    assert answers(package.parent, ["cut_nbi", "cut_nbc"]) == ["21 compiled"] * 2
