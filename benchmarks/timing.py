"""What the benchmarks share: the paper's fishery, ways to time a function or a whole command, and their tables.

With ``--quick``, a benchmark runs once at a small size. That shows that it works, and its times mean nothing.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

QUICK = "--quick" in sys.argv[1:]
CASE = """
[fishery]
stock = 1.0
discount = 0.95
noise = { kind = "normal", sd = 0.1 }

[[models]]
kind = "ricker"
r = 1.0
K = 1.0

[[models]]
kind = "beverton_holt"
r = 2.0
K = 1.9981
"""


class Run(NamedTuple):
    """One run of a command."""

    seconds: float
    megabytes: float
    answer: dict[str, Any]


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time of `work` in seconds, and its result."""
    seconds = []
    for _ in range(1 if QUICK else repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def run_command(command: str, case: str, repeats: int) -> Run:
    """The median run of ``seaquota COMMAND CASE --json``, from start-up to exit, with its peak memory."""
    return run_on_file(command, "case.toml", case, repeats)


def run_on_file(command: str, name: str, text: str, repeats: int) -> Run:
    """The same for any file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_text(text)
        runs = sorted(_run_once(command, path) for _ in range(1 if QUICK else repeats))
        return runs[len(runs) // 2]


def _run_once(command: str, path: Path) -> Run:
    start = time.perf_counter()
    arguments = [str(Path(sys.executable).with_name("seaquota")), command, str(path), "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        answer = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - start, peak / 1e6, json.loads(answer))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Print a table as docs/benchmarks.md has it, with numbers to three figures."""
    print("", _line(headings), "|" + "---|" * len(headings), *map(_line, rows), sep="\n", flush=True)


def _line(cells: Sequence[str | float]) -> str:
    texts = (cell if isinstance(cell, str) else f"{float(f'{cell:.3g}'):,g}" for cell in cells)
    return f"| {' | '.join(texts)} |"
