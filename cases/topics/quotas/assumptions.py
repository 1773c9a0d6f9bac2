"""What every brief on a quota says of its growth models, its discount and its reserves."""

from collections.abc import Iterator

from cases.render import words
from cases.render.brief.parts import Piece, settings
from cases.render.layout import Listing
from cases.topics.quotas.belief_words import MOST_NAMED, heaviest, value_name
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve

LEARNING = {
    "active": "The quotas plan for what each catch will teach.",
    "passive": "The beliefs are updated each year, but the quotas do not plan for that.",
    "none": "The beliefs are never updated.",
}


def about_growth(fishery: Fishery) -> Iterator[str]:
    """The noise, the discount, the horizon and the history, in sentences."""
    step = fishery.step
    yield f"Growth has {fishery.noise.kind} noise with an SD of {fishery.noise.sd:g}, unless a model has its own."
    end = f"runs for {words.years(fishery.horizon, step)}" if fishery.horizon else "has no end"
    yield f"A catch one {step} later counts {words.percent(fishery.discount)} as much. The plan {end}."
    if fishery.history:
        yield f"Today's beliefs count {len(fishery.history.catches)} past {step}s."


def about_reserves(fishery: Fishery, reserve: Reserve) -> str:
    """What a reserve is credited with."""
    return (
        f"A reserve is credited only with what it adds to the {value_name(fishery)}. Its migration rate is "
        f"{reserve.migration:g}."
    )


def model_table(fishery: Fishery, weights: dict[str, float]) -> Iterator[Piece]:
    """The models, or the likeliest of very many, and any economics."""
    named = heaviest(weights, 2 * MOST_NAMED)
    rows = [
        [
            model.name,
            model.title,
            f"{model.r:g}" if hasattr(model, "r") else "",
            words.amount(model.K, fishery, model.K),
            f"{noise.sd:g}",
            words.weight(weights[model.name]),
        ]
        for model, noise in zip(fishery.models, fishery.noises, strict=True)
        if model.name in named
    ]
    title = f"{len(named)} of the {len(weights)} models: none has more weight" if len(named) < len(weights) else ""
    yield Listing(["Model", "Kind", "r", "K", "Noise SD", "Weight"], rows, title, names=2)
    yield settings("Economics", {"": fishery.economics}) if fishery.economics else ""
