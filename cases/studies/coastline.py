"""Walters, Hilborn and Parrish (2007). Its maps and habitat are lost, so its findings are tried on made-up layouts."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from cases.render import words
from cases.render.drawing_types import Figure
from cases.render.figures import legend, line_style, new_figure, styled
from cases.render.layout import Listing
from cases.studies.common import Row, Told, as_rows
from cases.topics.networks.figures import plot_coast, shade
from policies.networks.coast import PRESETS, Coast, Proposal, Species
from policies.networks.equilibrium import Equilibrium, equilibrium
from policies.networks.screening import MANAGEMENTS, NO_FISHING, Screening, measures_of, screen_networks
from sdp.core.types import Progress

# Like the paper's three: 15% to 19% closed, mostly in reserves of 3 to 6 cells.
LAYOUTS = (
    Proposal("Made-up 1", [(20, 23), (48, 50), (75, 79), (102, 105), (130, 133), (168, 177)]),
    Proposal("Made-up 2", [(15, 19), (38, 43), (60, 64), (85, 90), (110, 114), (135, 139), (170, 175)]),
    Proposal("Made-up 3", [(22, 26), (50, 52), (72, 77), (98, 102), (125, 130), (165, 174)]),
)
_SHOWN = LAYOUTS[2]
_CELLS = {"smallest_reserve": 50, "largest_reserve": 169, "outside": 147}  # in the middle of each, counted from 0
_FAILED = {"red-abalone": 0.3, "widow-rockfish": 0.3, "bocaccio": 0.2}  # the paper gives no others
_WIDOW = Species.preset("widow-rockfish", natural_mortality=0.1)  # as in its figure 2
_RATES = (0.25, 0.07)
UNCHECKED = (
    "Table 2, and figure 3f: they rest on the maps of three proposals and on a habitat index, none of which is given.",
    "The habitat shares inside reserves (36.8% to 47.8%), for the same reason.",
    "The curves of figures 2 and 3: their reserves are on those maps, and two species' overfished rates are not given.",
    "Eggs per recruit of 6.6 and 0.5: their scale is not given, so only their ratio can be.",
)
_FINDINGS = {
    "management": "Fishing outside matters more than the layout",
    "movement": "Mobile species gain little in small reserves",
    "fecundity": "Fecundity builds only in the largest reserve",
    "catch": "With good management, reserves cost catch",
    "settlement": "With overfishing, 40% to 50% of settlers come from reserves",
    "eggs": "Taking 25% a year cuts a rockfish's eggs",
}
_MEASURES = {
    "management_effect": "Good over failed management (points)",
    "layout_effect": "Best over worst layout (points)",
    "smallest_reserve": "3-cell reserve (% of unfished)",
    "largest_reserve": "10-cell reserve (% of unfished)",
    "outside": "Outside (% of unfished)",
    "catch_percent": "Best layout's catch (% of none's)",
    "settlement_percent": "With equal fecundity (%)",
    "settlement_with_fecundity_percent": "With the power law (%)",
    "eggs_per_recruit_factor": "Eggs per recruit, unfished over fished",
    "mean_fecundity_factor": "Mean fecundity, unfished over fished",
}


@dataclass(frozen=True)
class Reproduction:
    """The five species under the made-up layouts, and a rockfish's fecundity by fishing rate and method."""

    screening: Screening
    with_fecundity: Screening
    fecundity: dict[tuple[float, str], Equilibrium]

    @property
    def converged(self) -> bool:
        """Whether every equilibrium did."""
        every: Any = self.screening, self.with_fecundity, *self.fecundity.values()
        return all(one.converged for one in every)

    def rows(self) -> list[Row]:
        """Each figure, with the published one where there is any."""
        keys = "finding", "species", "measure", "computed", "published"
        return [row | {"layouts": "made-up"} for row in as_rows(keys, self._rows())]

    def more(self) -> dict[str, Any]:
        """What else goes into the JSON."""
        return {"made_up_layouts": {one.name: one.closed for one in LAYOUTS}, "unchecked": UNCHECKED}

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        result = self.screening
        for name in (one.name for one in result.species):
            good, failed = (
                [measures_of(result, result.outcome(one.name, name, how)) for one in LAYOUTS] for how in MANAGEMENTS
            )
            shares = 100 * np.array([[row["relative_abundance"] for row in rows] for rows in (good, failed)])
            yield "management", name, "management_effect", float((shares[0] - shares[1]).mean())
            yield "management", name, "layout_effect", float(np.ptp(shares, axis=1).max())
            numbers = result.outcome(_SHOWN.name, name, "failed").equilibrium.numbers
            yield from _inside("movement", name, numbers / result.outcome(NO_FISHING, name).equilibrium.numbers)
            yield "catch", name, "catch_percent", 100 * max(row["relative_catch"] for row in good)
            share = float(np.mean([row["reserve_settlement"] for row in failed]))
            yield "settlement", name, "settlement_percent", 100 * share
            settled = [self.with_fecundity.outcome(one.name, name, "failed").equilibrium for one in LAYOUTS]
            share = float(np.mean([one.reserve_settlement for one in settled]))
            yield "settlement", name, "settlement_with_fecundity_percent", 100 * share
        for (rate, method), found in self.fecundity.items():
            yield from _inside("fecundity", f"F = {rate}, by {method}", found.fecundity)
        for mortality, rate in itertools.product((0.1, 0.125), (0.25, -math.log(0.75))):  # the text allows each
            species = replace(_WIDOW, natural_mortality=mortality, fishing_mortality=rate, compensation=1000)
            kept = equilibrium(Coast(cells=1, ends="reflecting", fecundity="age"), species).fecundity.item()
            name = f"M = {mortality}, F = {rate:.3g}"
            yield "eggs", name, "eggs_per_recruit_factor", (1 + rate / mortality) / kept, 6.6 / 0.5
            yield "eggs", name, "mean_fecundity_factor", 1 / kept, 0.05 / 0.01

    def told(self) -> Told:
        """The findings."""
        rows = self.rows()
        effect, spread = ([row["computed"] for row in rows if row["measure"] == key] for key in [*_MEASURES][:2])
        lead = (
            f"On three made-up layouts, good management outside adds {min(effect):.0f} to {max(effect):.0f} points "
            f"of the unfished stock, and the choice of layout at most {max(spread):.0f}."
        )
        blocks = []
        for finding, title in _FINDINGS.items():
            own = [row for row in rows if row["finding"] == finding]
            measures, names = (dict.fromkeys(row[key] for row in own) for key in ("measure", "species"))
            cells = [[name, *(_cell(row) for row in own if row["species"] == name)] for name in names]
            blocks.append(Listing(["", *(_MEASURES[key] for key in measures)], cells, f"The paper: {title}", names=1))
        return lead, [*blocks, "These published figures cannot be checked:", *UNCHECKED], ""


def _inside(finding: str, name: str, shares: Any) -> Iterator[tuple[Any, ...]]:
    for measure, cell in _CELLS.items():
        yield finding, name, measure, 100 * float(shares[cell])


def _cell(row: Row) -> str:
    if row["finding"] == "settlement" and row["computed"] == 0:
        return "extinct"
    return words.fixed(row["computed"], 1) + ("" if row["published"] is None else f" (paper: {row['published']:.3g})")


@styled
def _plot_fecundity(result: Reproduction) -> "Figure":
    figure, ((axes,),) = new_figure(1, 1, (7.5, 3.4))
    shade(axes, _SHOWN.closed)
    for (rate, method), one in result.fecundity.items():
        look = line_style(_RATES.index(rate)) | {"linestyle": "-" if method == "age" else "--"}
        axes.plot(np.arange(1, len(one.numbers) + 1), 100 * one.fecundity, label=f"F = {rate}, by {method}", **look)
    axes.set(xlabel="Along the coast (cells)", ylabel="Mean fecundity (% of unfished)", ylim=(0, 100))
    axes.set_title("A widow rockfish under a made-up layout. Reserves are shaded")
    legend(axes, below=True)
    return figure


FIGURES = {"abundance": lambda result: plot_coast(result.screening, _SHOWN.name), "fecundity": _plot_fecundity}


def run(progress: Progress, *, scheduler: str | None = None) -> Reproduction:
    """The paper's analysis, on a uniform coast where effort follows the fish."""
    species = [Species.preset(name, failed_fishing_mortality=_FAILED.get(name)) for name in PRESETS]
    methods: tuple[Literal["age", "power"], ...] = "age", "power"
    fecundity = {
        (rate, str(method)): equilibrium(
            Coast(effort="constant", fecundity=method), replace(_WIDOW, fishing_mortality=rate), _SHOWN
        )
        for rate in _RATES
        for method in methods
    }
    how: dict[str, Any] = {"sensitivity": False, "scheduler": scheduler, "progress": progress}
    coasts = Coast(mortality_is="nominal"), Coast(mortality_is="nominal", fecundity="power")  # eq. 6 as it is printed
    plain, by_power = (screen_networks(coast, species, LAYOUTS, **how) for coast in coasts)
    return Reproduction(plain, by_power, fecundity)
