"""A figure of one panel is drawn in the user's axes, and nothing else of theirs changes."""

import io

import matplotlib
import pytest
from matplotlib.figure import Figure

import seaquota as sq

INDEX = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])
SERIES = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], INDEX)


def fit():
    return sq.assess(SERIES, sq.ProductionModel(initial_depletion=1), replicates=0, peels=2, catches=[50, 100])


def fallback(unit=""):
    return sq.advise_stock(sq.CatchSeries(2022, [90, 110, 100], sq.Index([2022, 2023, 2024], [1, 0.9, 0.9]), unit=unit))


def evaluation(rules=1):
    tried = [sq.HockeyStick(effort=0.1 * (1 + place)) for place in range(rules)]
    return sq.evaluate(sq.TwoPatchModel(), tried, sq.Trials(replicates=5, years=30))


RESULTS = {
    sq.plot_advice: fallback,
    sq.plot_kobe: fit,
    sq.plot_retrospective: fit,
    sq.plot_projections: fit,
    sq.plot_hindcast: lambda: sq.assess_bayes(SERIES, peels=1),
    sq.plot_growth_fit: lambda: sq.fit_growth(
        sq.Broods([100, 200, 300, 450, 600, 800], [290, 480, 650, 740, 830, 790]), ["ricker"]
    ),
    sq.plot_ratios: lambda: sq.density_ratio(sq.Counts([2024] * 4, list("ABCD"), [9, 11, 3, 5]), inside=["A", "B"]),
    sq.plot_indices: lambda: sq.standardise(sq.Hauls([2023] * 3 + [2024] * 3, [4, 10, 16, 2, 5, 8])),
    sq.plot_kobe_by_year: evaluation,
}


def words_in(artist):
    return {word for text in artist.findobj(matplotlib.text.Text) for word in text.get_text().split() if word.isalpha()}


@pytest.mark.slow
@pytest.mark.parametrize("plot", RESULTS, ids=lambda plot: plot.__name__)
def test_one_panel_goes_into_the_given_axes(plot):
    result = RESULTS[plot]()
    figure = Figure()
    other, given = figure.subplots(1, 2)
    figure.suptitle("Mine")
    mine = figure.legend(other.plot([1, 2]), ["My line"])
    settings = dict(matplotlib.rcParams)
    places = [axes.get_position().bounds for axes in figure.axes]

    assert plot(result, ax=given) is figure
    figure.savefig(io.BytesIO())

    alone = plot(result)
    assert [one.get_xydata().tobytes() for one in given.lines] == [
        one.get_xydata().tobytes() for one in alone.axes[0].lines
    ]
    assert words_in(given) == words_in(alone)
    assert (figure.get_suptitle(), figure.legends, len(other.lines)) == ("Mine", [mine], 1)
    assert [axes.get_position().bounds for axes in figure.axes] == places
    assert dict(matplotlib.rcParams) == settings


def test_a_name_with_dollars_stays_text_in_a_subfigure():
    figure = Figure()
    given = figure.subfigures(1, 2)[0].subplots()
    assert sq.plot_advice(fallback(r"$\nonsense$"), ax=given) is figure
    figure.savefig(io.BytesIO())
    assert given.get_ylabel() == r"Catch ($\nonsense$)"


def test_several_panels_are_refused_before_anything_is_drawn():
    given = Figure().subplots()
    with pytest.raises(sq.InputError, match="the figure of this result has 2"):
        sq.plot_kobe_by_year(evaluation(rules=2), ax=given)
    with pytest.raises(sq.InputError, match="plot_fit draws several panels"):
        sq.plot_fit(fit(), ax=given)
    assert not given.has_data()
