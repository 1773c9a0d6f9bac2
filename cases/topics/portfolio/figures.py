"""A figure of steady fishing with and without a reserve."""

from cases.render.drawing_types import Figure
from cases.render.figures import legend, line_style, new_figure, styled
from policies.operating.portfolio.comparison import CONTROL, NO_RESERVE, PolicyComparison


@styled
def plot_policies(result: PolicyComparison, title: str = "") -> "Figure":
    """Catch, risk and the CV of recruitment, against fishing mortality and against the exploitation rate.

    Example:
        >>> model = sq.SpawningSiteModel(max_age=20, natural_mortality=0.2, environment_sd=0.5)
        >>> comparison = sq.compare_policies(model, replicates=16)
        >>> sq.plot_policies(comparison).axes[0].get_ylabel()
        'Catch (% of the best)'
    """
    figure, grid = new_figure(2, 3, (3.0, 2.6), sharey="col")
    best = result.policies[NO_RESERVE].catch.max()
    across = {"fishing_mortality": "F outside the reserve (a year)", "exploitation_rate": "Catch / all biomass"}
    for (catch, risk, variation), (key, text) in zip(grid, across.items(), strict=True):
        for place, (name, one) in enumerate(result.policies.items()):
            look = {"color": "0.4", "linestyle": ":"} if name == CONTROL else line_style(place)
            along = getattr(one, key)
            catch.plot(along, 100 * one.catch / best, label=name, **look)
            risk.plot(along, 100 * one.p_low_biomass, **look)
            variation.plot(along, one.recruitment_cv, **look)
            if name == NO_RESERVE:
                ends = 100 * one.catch_5 / best, 100 * one.catch_95 / best
                catch.fill_between(along, *ends, color=look["color"], alpha=0.12, linewidth=0)
        catch.set(xlabel=text, ylabel="Catch (% of the best)")
        risk.set(xlabel=text, ylabel="Chance of low biomass (%)")
        variation.set(xlabel=text, ylabel="CV of recruitment")
    figure.suptitle(f"{title or 'Steady fishing'}, simulated. The band holds 90% of the yearly catches")
    legend(grid[0, 0], below=True)
    return figure
