"""Chapter 3 of McGilliard (2012), on two portfolio effects of old spawners.

The thesis gives neither the width of its starvation curves, nor the SD of the days without food, nor the exchange of
larvae. Ours are 2 days, 0.5 (its SD for the other model) and full mixing, and each is varied.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cases.render import words
from cases.render.drawing_types import Figure
from cases.render.figures import legend, line_style, new_figure, styled
from cases.render.layout import Listing
from cases.studies.common import Row, Told, as_rows
from cases.topics.portfolio.figures import plot_policies
from policies.operating.portfolio.calibration import calibrate, meets_targets, steady, stock_of, unreserved
from policies.operating.portfolio.comparison import (
    MOBILE,
    SEDENTARY,
    USUAL_RATES,
    PolicyComparison,
    Sweep,
    compare_policies,
    cv_reduction,
    same_conditions,
    swept,
)
from policies.operating.portfolio.kernel import RECRUITS
from policies.operating.portfolio.model import CURVES, OffspringSizeModel, PortfolioModel, SpawningSiteModel
from policies.runtime.execution import pool_at
from sdp.core.errors import InputError
from sdp.core.types import Progress

_UNFISHED = SpawningSiteModel(environment_sd=0.5), OffspringSizeModel(curve="exponential", keep_steepness=False)
_COMPARED = SpawningSiteModel(), OffspringSizeModel()
_FISHED: dict[str, PortfolioModel] = {
    "sites by age": SpawningSiteModel(),
    "sites by stage": SpawningSiteModel(site_use="stage"),
    **{f"{curve} curve": OffspringSizeModel(curve=curve) for curve in CURVES},  # type: ignore[arg-type]
    "sites by age, noise first": SpawningSiteModel(order="noise_first"),
}
_LEFT_OUT: dict[str, tuple[Any, ...]] = {"starvation_sd": (0.3, 0.4, 0.5, 0.75, 1.0), "starvation_width": (0.5, 5.0)}
_MEASURES = {
    "cv_reduction_percent": "Unfished CV below the control's (%)",
    "cv_rise_percent": "Rise in CV at F_MSY (%)",
    "realised_steepness": "Steepness before standardising",
    "best_catch_percent": "Best catch with a reserve (%)",
    "f_msy_rise": "Rise in F_MSY with mobile larvae",
}


def _mechanism(model: PortfolioModel) -> str:
    return "offspring_size" if isinstance(model, OffspringSizeModel) else "spawning_site"


def _cv_at_msy(sweep: Sweep) -> float:
    return float(np.interp(sweep.f_msy, sweep.fishing_mortality, sweep.recruitment_cv))


def _rise(sweep: Sweep) -> float:
    return 100 * (_cv_at_msy(sweep) / float(sweep.recruitment_cv[0]) - 1)


def _realised_steepness(model: PortfolioModel) -> float | None:
    return calibrate(replace(model, keep_steepness=False)).realised_steepness


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


@dataclass(frozen=True)
class Reproduction:
    """Each model without a reserve, two with one, and the runs that vary what the thesis leaves out."""

    fished: dict[str, Sweep]
    compared: list[PolicyComparison]
    starvation: list[Row]
    exchange: list[Row]
    noise_first: str

    @property
    def converged(self) -> bool:
        """Whether the models that stand beside the published figures met the targets of their calibration."""
        return all(one.converged for one in self.compared) and all(map(meets_targets, (*_UNFISHED, *_FISHED.values())))

    def rows(self) -> list[Row]:
        """Each published figure beside ours."""
        keys = "measure", "mechanism", "scenario", "computed", "published", "published_range"
        return as_rows(keys, self._rows())

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for model, scenario, published in zip(_UNFISHED, ("sites by age", "exponential curve"), (55, 65), strict=True):
            yield "cv_reduction_percent", _mechanism(model), scenario, _percent(cv_reduction(model)), published
        for name, model in _FISHED.items():
            published_range = (20, 40) if model.order == "density_first" else None
            yield "cv_rise_percent", _mechanism(model), name, _rise(self.fished[name]), None, published_range
        for name, model in _FISHED.items():
            if model.keep_steepness:
                yield "realised_steepness", _mechanism(model), name, _realised_steepness(model), 0.5
        for one in self.compared:
            for policy, larvae, published in ((SEDENTARY, "sedentary larvae", 80), (MOBILE, "mobile larvae", 90)):
                yield "best_catch_percent", _mechanism(one.model), larvae, 100 * one.best_catch(policy), published
        for one in self.compared:
            rise = one.policies[MOBILE].f_msy - one.policies[SEDENTARY].f_msy
            yield "f_msy_rise", _mechanism(one.model), "", rise, 0.02

    def more(self) -> dict[str, Any]:
        """What else goes into the JSON."""
        draws = {"replicates": self.compared[0].replicates, "seed": self.compared[0].seed}
        return {"starvation": self.starvation, "exchange": self.exchange, "noise_first": self.noise_first, **draws}

    def told(self) -> Told:
        """The comparison."""
        rows = self.rows()
        first = self.compared[0]
        lead = (
            f"Old spawners cut the variability of unfished recruitment by {rows[0]['computed']:.0f}% through spawning "
            f"sites and {rows[1]['computed']:.0f}% through offspring size. "
            f"A reserve gives at most {first.best_catch(SEDENTARY):.0%} of the best catch with sedentary larvae, "
            f"and {first.best_catch(MOBILE):.0%} with mobile ones."
        )
        footing = (
            f"Simulated: {first.replicates:,} replicates from seed {first.seed}. "
            "Ours are for an SD of 0.5, a width of 2 days "
            "and full mixing. With starvation before density dependence, the thesis needed 119 days or more. "
            f"{self.noise_first}"
        )
        return lead, [*self._tables(rows)], footing.rstrip()

    def _tables(self, rows: list[Row]) -> Iterator[Listing]:
        for measure, title in _MEASURES.items():
            cells = [
                [row["mechanism"].replace("_", " "), row["scenario"], _published(row), _cell(row["computed"])]
                for row in rows
                if row["measure"] == measure
            ]
            yield Listing(["Mechanism", "Scenario", "Published", "Ours"], cells, title, names=2)
        headings = ["SD of days", "Width", "CV below the control's (%)", "Steepness", "Rise in CV (%)"]
        cells = [
            [f"{value:g}" if place < 2 else _cell(value) for place, value in enumerate(row.values())]
            for row in self.starvation
        ]
        title = "What the thesis leaves out: starvation. The curves are exponential, linear, linear"
        yield Listing(headings, cells, title)
        cells = [
            [row["mothers"], f"{row['larval_mixing']:g}", _cell(row["best_catch_percent"])] for row in self.exchange
        ]
        yield Listing(["Mothers", "Mixing", _MEASURES["best_catch_percent"]], cells, "The exchange of larvae", names=1)


def _cell(value: float | None) -> str:
    return "out of reach" if value is None else words.figure(value, 2)


def _published(row: Row) -> str:
    return "{} to {}".format(*row["published_range"]) if row["published_range"] else f"{row['published'] or ''}"


@styled
def _plot_unfished(_: Reproduction) -> "Figure":
    figure, grid = new_figure(2, 1, (7.2, 2.2), sharex=True)
    for (axes,), model in zip(grid, _UNFISHED, strict=True):
        for own, look in (
            (same_conditions(model), {"color": "0.7", "label": "Control"}),
            (model, line_style(0) | {"label": "Portfolio"}),
        ):
            axes.plot(steady(stock_of(unreserved(own)), 0.0, 1.0)[RECRUITS][:, 0], **look)
        axes.set(title=_mechanism(model).replace("_", " ").capitalize(), ylabel="Recruits / R0", ylim=(0, None))
    grid[-1, 0].set_xlabel("Year")
    figure.suptitle("One simulated unfished stock, and its control under the same conditions")
    legend(grid[0, 0], below=True)
    return figure


@styled
def _plot_variability(result: Reproduction) -> "Figure":
    figure, ((axes,),) = new_figure(1, 1, (7, 3.6))
    for place, (name, one) in enumerate(result.fished.items()):
        (line,) = axes.plot(one.fishing_mortality, one.recruitment_cv, label=name, **line_style(place))
        axes.plot(one.f_msy, _cv_at_msy(one), "o", color=line.get_color())
    axes.set(xlabel="Fishing mortality (a year)", ylabel="CV of recruitment", ylim=(0.4, 1.4))
    axes.set_title("Simulated variability with no reserve. Dots are at F_MSY")
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


FIGURES = {
    "unfished": _plot_unfished,
    "variability": _plot_variability,
    "spawning-site": lambda result: plot_policies(result.compared[0], "Spawning sites"),
    "offspring-size": lambda result: plot_policies(result.compared[1], "Offspring size"),
}


def run(progress: Progress, *, replicates: int = 500, seed: int = 1, scheduler: str | None = None) -> Reproduction:
    """The thesis's experiment."""
    compared = [
        compare_policies(model, replicates=replicates, seed=seed, scheduler=scheduler, progress=progress)
        for model in _COMPARED
    ]
    with pool_at(scheduler) as pool:

        def sweep(model: PortfolioModel, size: float = 0.0) -> Sweep:
            progress("Sweeping", 0, None)
            return swept(replace(model, reserve_size=size), USUAL_RATES, replicates, seed, pool)

        def starving(**changes: Any) -> Row:
            linear = OffspringSizeModel(**changes)
            figures: dict[str, Callable[[], float | None]] = {
                "cv_reduction_percent": lambda: _percent(cv_reduction(replace(_UNFISHED[1], **changes))),
                "realised_steepness": lambda: _realised_steepness(linear),
                "cv_rise_percent": lambda: _rise(sweep(linear)),
            }
            return {key: getattr(linear, key) for key in _LEFT_OUT} | {
                key: _within_reach(find) for key, find in figures.items()
            }

        fished = {name: sweep(model) for name, model in _FISHED.items()}
        starvation = [starving(**{key: value}) for key, values in _LEFT_OUT.items() for value in values]
        readings: Any = {"local": (0.0, 0.1, 0.25, 0.5, 1.0), "pooled": (0.0, 1.0)}
        exchange = []
        for mothers, mixings in readings.items():
            for mixing in mixings:
                best = sweep(OffspringSizeModel(mothers=mothers, larval_mixing=mixing), 0.2).catch.max()
                percent = float(100 * best / fished["linear curve"].catch.max())
                exchange.append({"mothers": mothers, "larval_mixing": mixing, "best_catch_percent": percent})
    try:
        noise_first = f"We need {calibrate(OffspringSizeModel(order='noise_first')).noise:.0f}."
    except InputError as error:
        noise_first = f"For us a CV {error.problem.split('. ')[0]}."
    return Reproduction(fished, compared, starvation, exchange, noise_first)


def _within_reach(find: Callable[[], float | None]) -> float | None:
    try:
        return find()
    except InputError:
        return None
