"""What every brief on a quota says of its growth models, its discount and its reserves."""

from collections.abc import Iterator

from cases.render import words
from cases.render.brief.parts import Piece, settings
from cases.render.layout import Listing
from cases.topics.quotas.phrases import MOST_NAMED, assumptions, heaviest, value_name
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve

_LEARNING = {
    "active": "The quotas plan for what each catch will teach.",
    "passive": "The beliefs are updated each year, but the quotas do not plan for that.",
    "none": "The beliefs are never updated.",
}


def assumed(policy: SolvedPolicy, reserve: Reserve | None) -> Iterator[Piece]:
    """All of that, and the table of the models."""
    fishery = policy.fishery
    today = policy.today
    stock, floor = (words.amount(amount, fishery, today.stock) for amount in (today.stock, fishery.floor))
    exact = f"The stock is {stock}, and is seen exactly before each catch."
    said = [*assumptions(fishery)] if today.is_estimate else [exact]
    if len(fishery.models) > 1:
        said.append(f"One of the models below is true. {_LEARNING[policy.learning]}")
    said += _about_growth(fishery)
    if fishery.floor and not today.is_estimate:
        said.append(f"No quota takes the stock below {floor}.")
    if reserve:
        said.append(
            f"A reserve is credited only with what it adds to the {value_name(fishery)}. Its migration rate is "
            f"{reserve.migration:g}."
        )
    yield said
    yield from _model_table(fishery, today.weights)


def _about_growth(fishery: Fishery) -> Iterator[str]:
    """The noise, the discount, the horizon and the history, in sentences."""
    step = fishery.step
    yield f"Growth has {fishery.noise.kind} noise with an SD of {fishery.noise.sd:g}, unless a model has its own."
    end = f"runs for {words.years(fishery.horizon, step)}" if fishery.horizon else "has no end"
    yield f"A catch one {step} later counts {words.percent(fishery.discount)} as much. The plan {end}."
    if fishery.history:
        yield f"Today's beliefs count {len(fishery.history.catches)} past {step}s."


def _model_table(fishery: Fishery, weights: dict[str, float]) -> Iterator[Piece]:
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
