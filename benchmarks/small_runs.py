"""The everyday runs: the paper's calculation in a warm process, and `quota` with two and with five models."""

from importlib.resources import files

import seaquota as sq
from cases.studies.learning_reserve import paper_fishery
from timing import CASE, QUICK, run_command, show_table, timed

THREE_MORE = """
[[models]]
kind = "schaefer"
r = 0.8
K = 1.3

[[models]]
kind = "fox"
r = 0.5
K = 1.5

[[models]]
kind = "depensation"
r = 1.3
K = 1.2
threshold = 0.1
"""


def papers_calculation() -> float:
    """The value of a five-year reserve on the paper's grid, from the bare fishery."""
    reserve = sq.Reserve(size=0.05, migration=0.01)
    grid = sq.Grid(stock=50, belief=40, noise=20)
    return sq.plan_reserve(paper_fishery(), reserve, 5, grid=grid).value


def main() -> None:
    """Print the median times."""
    example = files("cases").joinpath("examples", "exact.toml").read_text()
    five = CASE + THREE_MORE
    if QUICK:
        five += "[grid]\nstock = 20\nbelief = 4\nnoise = 8\n"
    runs = {
        "`quota` on the exact example": ("quota", example, 9),
        "`reserve` on the exact example: five sizes": ("reserve", example, 3),
        "`quota` with five models": ("quota", five, 3),
        "`reserve` with five models, one size": ("reserve", five + "[reserve]\nsizes = 0.05\nmigration = 0.01", 1),
    }
    run_command("reserve", example, 1)  # compiles it
    rows = [[name, *run_command(*run)[:2]] for name, run in runs.items()]
    papers_calculation()
    rows.append(["The paper's calculation, in a running Python", timed(papers_calculation, 21)[0], ""])
    show_table(["Run", "Time (s)", "Peak memory (MB)"], rows)


if __name__ == "__main__":
    main()
