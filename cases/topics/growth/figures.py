"""The figure of fitted growth curves."""

import numpy as np

from cases.render import words
from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from policies.assessment.growth.fit import GrowthFit, observed_pairs


@styled
def plot_growth_fit(fit: GrowthFit, *, ax: "Axes | None" = None) -> "Figure":
    """Each rival's curve of the mean next stock, over the data.

    Example:
        >>> broods = sq.Broods([100, 200, 300, 450, 600, 800], [290, 480, 650, 740, 830, 790])  # made up
        >>> sq.plot_growth_fit(sq.fit_growth(broods, ["ricker"])).axes[0].get_xlabel()
        'Spawners'
    """
    figure, ((axes,),) = new_figure(1, 1, (6.2, 4.2), ax)
    before, after = observed_pairs(fit)
    escapements = np.linspace(0, 1.3 * max(before.max(initial=0), fit.best.escapement), 400)
    axes.plot(before, after, "o", color="0.3", markersize=4, label="Data")
    for place, model in enumerate(fit.rivals):
        name = f"{label(model.name)} ({words.weight(model.weight or 0)})"
        axes.plot(escapements, model(escapements), label=name, **line_style(place))
    axes.plot(escapements, escapements, color="0.6", linewidth=0.8, label="Replacement")
    unit = f" ({fit.unit})" if fit.unit else ""
    across, up = ("Spawners", "Recruits") if fit.step == "generation" else ("Escapement", "Stock next year")
    axes.set(xlabel=label(across + unit), ylabel=label(up + unit), xlim=(0, escapements[-1]), ylim=(0, None))
    axes.set_title("Mean growth curves, with their weights")
    legend(axes, loc="best")
    return figure
