"""The everyday runs: the paper's calculation in a warm process, and `quota` with two and with five models."""

from importlib.resources import files

import seaquota as sq
from cases.studies.learning_reserve import paper_fishery
from timing import CASE, run_command, timed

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
    reserve, grid = sq.Reserve(size=0.05, migration=0.01), sq.Grid(stock=50, belief=40, noise=20)
    return sq.plan_reserve(paper_fishery(), reserve, 5, grid=grid).value


def main() -> None:
    """Print the median times."""
    example = files("cases").joinpath("examples", "quotas.toml").read_text()
    runs = [
        ("quota, the example", "quota", example, 9),
        ("reserve, the example", "reserve", example, 3),
        ("quota, five models", "quota", CASE + THREE_MORE, 3),
        (
            "reserve, five models, one size",
            "reserve",
            CASE + THREE_MORE + "[reserve]\nsizes = 0.05\nmigration = 0.01",
            1,
        ),
    ]
    run_command("reserve", example, 1)  # compiles it
    for name, command, case, repeats in runs:
        run = run_command(command, case, repeats)
        print(f"{name:32} {run.seconds:6.2f} s  {run.megabytes:5.0f} MB", flush=True)
    papers_calculation()
    print(f"{'50 x 40 x 20, five years, warm':32} {timed(papers_calculation, 21)[0]:6.3f} s")


if __name__ == "__main__":
    main()
