"""Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas".

The paper gives neither its noise SD nor its discount factor. The figures here use 0.1 and 0.95, and a sweep
shows how the two peak gains depend on that choice.
"""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cases.render import words
from cases.render.drawing_types import Figure
from cases.render.layout import Listing
from cases.studies.common import Row, Told
from cases.topics.quotas.figures.policy import plot_growth
from cases.topics.quotas.figures.reserves import plot_gain_surface
from sdp.core.types import Floats, Learning, Progress, silent
from sdp.exact.quota.policy import solve_on, tables_of
from sdp.exact.reserve.induction import ReservePass
from sdp.grids.grid import Resolution
from sdp.model.fishery import Fishery
from sdp.model.growth import BevertonHolt, Ricker
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve

SD = 0.1
DISCOUNT = 0.95
_SDS = (0.05, SD, 0.2, 0.3)
_DISCOUNTS = (0.9, DISCOUNT, 0.99)
_STOCKS = np.linspace(0.1, 2, 96)  # where the peak is sought: from a depleted stock to the larger K


class _Experiment(NamedTuple):
    figure: int
    learning: Learning
    reserve: Reserve
    years: int
    published: float
    grid: Resolution

    def __str__(self) -> str:
        return f"{words.percent(self.reserve.size)} closed for {self.years} years, {self.learning} manager"


_EXPERIMENTS = (
    _Experiment(2, "passive", Reserve(size=0.05, migration=0.01), 5, 1.5, Resolution(50, 161, 16)),
    _Experiment(3, "active", Reserve(size=0.01, migration=0.0001), 10, 0.75, Resolution(50, 61, 16)),
)


class _Surface(NamedTuple):
    weights: Floats  # of the Ricker model, rising
    gain: Floats  # [weight, stock], in percent
    converged: bool


def paper_fishery(sd: float = SD, discount: float = DISCOUNT) -> Fishery:
    """The paper's two models, equally likely."""
    models = [Ricker(r=1, K=1), BevertonHolt(r=2, K=1.9981)]
    return Fishery(models, stock=1, discount=discount, noise=Noise("normal", sd))


@dataclass(frozen=True)
class Reproduction:
    """The gain over stock and weight, for each of the paper's figures 2 and 3, noise SD and discount."""

    surfaces: dict[tuple[int, float, float], _Surface]

    @property
    def converged(self) -> bool:
        """Whether every solve converged."""
        return all(surface.converged for surface in self.surfaces.values())

    def rows(self) -> list[Row]:
        """Each published number beside ours, and then the sweep, for which none was published."""
        escapements = np.linspace(0, 2, 20_001)
        yields = paper_fishery().grow(escapements) - escapements[:, None]
        target = float(escapements[yields.mean(axis=1).argmax()])
        known = yields.max(axis=0).mean()
        information = float(100 * (known / yields.mean(axis=1).max() - 1))
        rows: list[Row] = [
            {"figure": 1, "measure": "target_stock", "published": 0.55, "computed": target},
            {"figure": 1, "measure": "perfect_information_percent", "published": 8.0, "computed": information},
        ]
        published = {(one.figure, SD, DISCOUNT): one.published for one in _EXPERIMENTS}
        for key in sorted(self.surfaces, key=lambda key: key not in published):
            surface = self.surfaces[key]
            figure, sd, discount = key
            weight, stock = np.unravel_index(surface.gain.argmax(), surface.gain.shape)
            peak = {"published": published.get(key), "computed": float(surface.gain.max())}
            where = {"sd": sd, "discount": discount, "stock": _STOCKS[stock], "weight": surface.weights[weight]}
            rows.append({"figure": figure, "measure": "peak_gain_percent", **peak, **where})
        return rows

    def told(self) -> Told:
        """The comparison."""
        rows = self.rows()[:4]
        lead = (
            f"The value of perfect information is {rows[1]['computed']:.1f}% here and 8% in the paper. "
            f"The peak gains from a reserve are {rows[2]['computed']:.1f}% and {rows[3]['computed']:.1f}% here, "
            "against 1.5% and 0.75%: the paper does not give the noise SD or the discount that they depend on."
        )
        labels = ["Stock with the best mean yield", "Value of perfect information (%)"]
        labels += [f"Peak gain (%), {one.learning} manager" for one in _EXPERIMENTS]
        table = [
            [label, str(row["figure"]), f"{row['published']:g}", f"{row['computed']:.2f}"]
            for label, row in zip(labels, rows, strict=True)
        ]
        title = f"Hartmann, Bode and Armsworth (2007), with noise SD {SD} and discount {DISCOUNT}"
        blocks = [Listing(["", "Figure", "Published", "Ours"], table, title, names=1)]

        for one in _EXPERIMENTS:
            sweep = [
                [str(sd), *(f"{self.surfaces[one.figure, sd, discount].gain.max():.2f}" for discount in _DISCOUNTS)]
                for sd in _SDS
            ]
            title = f"Figure {one.figure}'s peak gain (%) over stocks from 0.1 to 2, by discount"
            blocks.append(Listing(["Noise SD", *map(str, _DISCOUNTS)], sweep, title))
        return lead, blocks, ""


def _plot_gain(one: _Experiment, result: Reproduction) -> "Figure":
    weights, gain, _ = result.surfaces[one.figure, SD, DISCOUNT]
    title = f"{one}\nPeak gain {gain.max():.2f}% (published: {one.published}%)"
    return plot_gain_surface(paper_fishery(), _STOCKS, weights, gain, title)


FIGURES = {
    "figure-1": lambda _: plot_growth(paper_fishery()),
    **{f"figure-{one.figure}": partial(_plot_gain, one) for one in _EXPERIMENTS},
}


def run(progress: Progress) -> Reproduction:
    """Solve both of the paper's reserves at every noise SD and discount of the sweep."""
    runs = list(itertools.product(_EXPERIMENTS, _SDS, _DISCOUNTS))
    surfaces = {}
    for done, (experiment, sd, discount) in enumerate(runs):
        progress("Sweeping noise and discount", done, len(runs))
        surfaces[experiment.figure, sd, discount] = _surface(experiment, paper_fishery(sd, discount))
    return Reproduction(surfaces)


def _surface(experiment: _Experiment, fishery: Fishery) -> _Surface:
    policy = solve_on(fishery, experiment.learning, experiment.grid, silent)
    backward = ReservePass(policy, experiment.reserve)
    without = backward.even_values()
    for _ in range(experiment.years):
        backward.step()
    gains = 100 * (backward.even_values()[:, 1:] / without[:, 1:] - 1)
    tables = tables_of(policy)
    weights = tables.beliefs.weights[:, 0]
    gain = np.array([np.interp(_STOCKS, tables.stocks[1:], gains[belief]) for belief in weights.argsort()])
    return _Surface(np.sort(weights), gain, tables.is_valued(np.array(fishery.weights)))
