"""Chapter 2 of McGilliard (2012), on assessing a stock that has a reserve. Its effort series is given only in shape."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from cases.render import words
from cases.render.drawing_types import Figure
from cases.render.figures import legend, new_figure, styled
from cases.render.layout import Block, Listing
from cases.studies.common import MEASURES, Experiment, Row, Told, as_rows, draw_spread, error_table
from policies.assessment.catch_at_age.experiment import (
    ASSESSED,
    MOVEMENTS,
    READINGS,
    Errors,
    Trial,
    noise_free,
    run_experiment,
)
from policies.assessment.catch_at_age.model import CONFIGURATIONS
from policies.runtime.resuming import Saved
from sdp.core.types import Progress

_NAMES = dict(zip(CONFIGURATIONS, ("Single", "Separate", "Multi-area"), strict=True))
# Tables 1 and 2, by reserve, configuration and movement: MARE as a fraction and MRE in percent, in years 81, 66 and 51.
_CASES = [*itertools.product((False, True), CONFIGURATIONS, MOVEMENTS)]
_TABLES = (
    (0.106, -1.203, 0.092, 0.674, 0.115, -0.723),
    (0.101, -0.974, 0.097, 0.511, 0.112, -0.051),
    (0.136, -7.440, 0.107, -5.813, 0.140, -9.306),
    (0.122, -3.101, 0.104, -0.254, 0.112, -0.770),
    (0.122, -0.386, 0.109, 0.597, 0.117, -0.533),
    (0.092, -5.158, 0.126, -6.041, 0.062, -4.309),
    (0.097, -0.734, 0.090, 0.769, 0.109, -0.916),
    (0.095, 0.069, 0.095, 1.051, 0.109, -0.681),
    (0.096, 3.179, 0.096, 4.347, 0.110, 0.462),
    (0.231, -22.133, 0.277, -27.571, 0.116, -1.833),
    (0.528, -52.781, 0.518, -51.780, 0.117, -0.666),
    (0.149, -11.414, 0.141, -11.875, 0.140, -8.764),
    (0.440, 43.988, 0.301, 29.522, 0.116, -0.747),
    (0.140, 3.228, 0.143, 3.427, 0.119, -0.231),
    (0.567, 56.664, 0.336, 32.425, 0.065, -4.313),
    (0.117, 4.577, 0.106, 3.839, 0.108, 0.246),
    (0.114, -9.421, 0.092, -7.748, 0.108, 0.404),
    (0.128, 11.574, 0.159, 14.515, 0.110, 1.095),
)
_SENSITIVITIES: dict[str, dict[str, Any]] = {
    "sample size 1": {"sample_size": 1.0},
    "uniform effort": {"uniform_effort": True},
    "both of those": {"sample_size": 1.0, "uniform_effort": True},
    "estimated mortality": {"estimate_mortality": True},
    "local recruitment noise": {"local_noise": True},
    "the same, no reserve": {"local_noise": True, "reserve": False},
}
_IN_THE_TEXT = {"sample size 1": 36.52, "both of those": 36.27}  # the MRE of separate assessments, with diffusion


def _published(one: Errors, measure: str) -> float | None:
    trial = one.trial
    if trial != Trial(movement=trial.movement, reserve=trial.reserve):
        quoted = (measure, one.configuration, trial.movement, one.year) == ("mre", "separate", "diffusion", 81)
        return _IN_THE_TEXT.get(_run(trial)) if quoted else None
    row = _TABLES[_CASES.index((trial.reserve, one.configuration, trial.movement))]
    mare, mre = row[2 * ASSESSED[::-1].index(one.year) :][:2]
    return mre if measure == "mre" else round(100 * mare, 1)


def _run(trial: Trial) -> str:
    base = Trial(movement=trial.movement, reserve=True)
    return next((name for name, changes in _SENSITIVITIES.items() if replace(base, **changes) == trial), "base")


def _rows(errors: Iterable[Errors]) -> Iterator[Row]:
    for one, measure in itertools.product(errors, MEASURES):
        values = one.of_fits if measure == "mre" else np.abs(one.of_fits)
        reach = 50 / math.sqrt(max(len(values), 1))  # the binomial SD of the median's rank, in percent
        low, median, high = np.percentile(values, [50 - reach, 50, 50 + reach]).tolist() if len(values) else [0.0] * 3
        which = {"measure": measure, "configuration": one.configuration, "year": one.year, **asdict(one.trial)}
        figures = {"published": _published(one, measure), "computed": median if len(values) else None}
        yield which | figures | {"standard_error": (high - low) / 2 if len(values) > 1 else None, "failed": one.failed}


@dataclass(frozen=True)
class Reproduction(Experiment[Errors]):
    """The errors of the base case, of the sensitivity runs, and without noise under other `readings`."""

    readings: dict[str, list[list[float]]]  # [movement][configuration]

    def rows(self) -> list[Row]:
        """Each figure of Tables 1 and 2 beside ours."""
        return [*_rows(self.errors)]

    def min_max(self) -> list[Row]:
        """For each table and year, the configuration whose worst MARE over the movements is least."""
        found = []
        rows = [row for row in self.rows() if row["measure"] == "mare"]
        for reserve, year in itertools.product((True, False), ASSESSED[::-1]):
            own = [row for row in rows if (row["reserve"], row["year"]) == (reserve, year)]
            worst = {
                key: {
                    name: max(1e9 if row[key] is None else row[key] for row in own if row["configuration"] == name)
                    for name in CONFIGURATIONS
                }
                for key in ("published", "computed")
            }
            best = {key: min(figures, key=figures.__getitem__) for key, figures in worst.items()}
            found.append({"reserve": reserve, "year": year, **best, "worst_mare": worst["computed"]})
        return found

    def more(self) -> dict[str, Any]:
        """What else goes into the JSON."""
        cases = [*itertools.product(MOVEMENTS, CONFIGURATIONS)]
        errors = (
            (name, *case, None if math.isnan(error) else error)
            for name, own in self.readings.items()
            for case, error in zip(cases, np.ravel(own).tolist(), strict=True)
        )
        readings = as_rows(("reading", "movement", "configuration", "error"), errors)
        counts = {"failed": self.failed, "replicates": self.replicates, "seed": self.seed}
        return {"min_max": self.min_max(), "sensitivity": [*_rows(self.further)], "readings": readings, **counts}

    def told(self) -> Told:
        """The comparison."""
        choices = self.min_max()
        worst = [f"{_NAMES[name].lower()} {figure:.0f}%" for name, figure in choices[0]["worst_mare"].items()]
        safest = _NAMES[choices[0]["computed"]].lower()
        lead = (
            f"Thirty years after a reserve closes, the {safest} assessment is the safest. "
            f"The median absolute error in spawning biomass, under the worst movement, is: {words.listed(worst)}."
        )
        footing = (
            f"Simulated: {self.replicates:,} replicates from seed {self.seed}; the thesis had 300. "
            f"{self.failed:,} assessments failed, and are left out. Each is given the true steepness, and in the base "
            "case the true natural mortality. The thesis's effort series is known only in shape, and it used "
            "Stock Synthesis, so expect its pattern and not its digits."
        )
        if not self.readings:
            footing += " --sensitivity adds its other runs, and shows how far other readings move the errors."
        return lead, [*self._blocks(choices)], footing

    def _blocks(self, choices: list[Row]) -> Iterator[Block]:
        yield "Errors are in percent. Where there are two, the published one is first."
        for reserve, measure in itertools.product((True, False), MEASURES):
            own = [one for one in self.errors if one.trial.reserve == reserve]
            yield _block(own, measure, f"{'With' if reserve else 'Without'} the reserve: {MEASURES[measure]}", "Year")
        rows = [
            ["With" if one["reserve"] else "Without", str(one["year"])]
            + [_NAMES[one[key]] for key in ("published", "computed")]
            + [f"{figure:.1f}" for figure in one["worst_mare"].values()]
            for one in choices
        ]
        headings = ["Reserve", "Year", "Published", "Ours", *_NAMES.values()]
        yield Listing(headings, rows, "The min-max choice, and our worst MAREs", 4)
        for measure in MEASURES:
            yield _block(self.further, measure, f"Sensitivity runs, year 81: {measure.upper()}", "Run")
        rows = [
            [movement, name, *(words.fixed(error, 1) for error in own[place])]
            for place, movement in enumerate(MOVEMENTS)
            for name, own in self.readings.items()
        ]
        yield Listing(["Movement", "Reading", *_NAMES.values()], rows, "Without noise, year 81, with the reserve", 2)


def _block(errors: list[Errors], measure: str, title: str, heading: str) -> Listing:
    ordered = sorted(errors, key=lambda one: MOVEMENTS.index(one.trial.movement))
    rows = [
        row | {"Year": str(one.year), "Run": _run(one.trial)}
        for one in ordered
        for row in _rows([one])
        if row["measure"] == measure
    ]
    return error_table(
        rows, ["Movement", heading, *_NAMES.values()], lambda row: [row["movement"], row[heading]], title, 2
    )


@styled
def _plot_errors(result: Reproduction) -> "Figure":
    figure, grid = new_figure(2, len(MOVEMENTS), (3.1, 2.7), sharex=True, sharey="row")
    for axes, (reserve, movement) in zip(grid.ravel(), itertools.product((True, False), MOVEMENTS), strict=True):
        trial = Trial(movement=movement, reserve=reserve)
        for place, name in enumerate(CONFIGURATIONS):
            own = [one for one in result.errors if (one.trial, one.configuration) == (trial, name)]
            quantiles = [np.percentile(one.of_fits if len(one.of_fits) else np.nan, [5, 50, 95]) for one in own]
            across = np.array(ASSESSED) + 3 * (place - 1)
            draw_spread(axes, across, quantiles, place, _NAMES[name])
            published = [_published(one, "mre") for one in own]
            axes.plot(across, published, "o", color="black", markerfacecolor="none", markersize=8)
        axes.axhline(0, color="0.6", linewidth=0.8)
        axes.set(title=f"{movement.capitalize()}, {'with the' if reserve else 'no'} reserve", xticks=ASSESSED)
    for axes in grid[-1]:
        axes.set_xlabel("Year of the assessment")
    figure.supylabel("Error in spawning biomass (%)", fontsize="medium")
    figure.suptitle("Simulated errors: the median and the middle 90%. Rings are the published medians")
    legend(grid[0, 0], below=True)
    return figure


FIGURES = {"errors": _plot_errors}


def run(
    progress: Progress,
    *,
    replicates: int = 100,
    seed: int = 1,
    sensitivity: bool = False,
    scheduler: str | None = None,
    saved: Saved | None = None,
) -> Reproduction:
    """The thesis's experiment, and with `sensitivity`, its further runs."""
    base = [Trial(movement=movement, reserve=reserve) for reserve in (True, False) for movement in MOVEMENTS]
    others = [replace(one, **changes) for one in base[:3] for changes in _SENSITIVITIES.values() if sensitivity]
    jobs = [*itertools.product(base, ASSESSED), *((one, ASSESSED[-1]) for one in others)]
    found = run_experiment(jobs, replicates, seed, scheduler, saved, progress)
    count = 3 * len(base) * len(ASSESSED)
    readings = {name: [noise_free(movement, name) for movement in MOVEMENTS] for name in READINGS if sensitivity}
    return Reproduction(found[:count], found[count:], replicates, seed, readings)
