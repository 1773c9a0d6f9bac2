"""The opening of the brief on a network: the action, its change from today, and the chief risk."""

from cases.render import words
from cases.topics.networks.answers import losses, mean_share, search_verdict, share, stretches, verdict
from policies.networks.coast import Proposal, managed
from policies.networks.screening import NO_RESERVES, Screening, measures_of
from policies.networks.search import NetworkAdvice


def recommendation(result: Screening, name: str, advice: NetworkAdvice | None) -> str:
    """What to do about the proposal `name`, which is the best of a search if there is `advice`."""
    proposal = next((one for one in result.proposals if one.name == name), None)
    after, before = (mean_share(result, one, "relative_abundance") for one in (name, NO_RESERVES))
    if after is None or before is None:
        return f"Check the coast and the species before acting. {verdict(result)}"
    if proposal is None:
        return f"No closure is proposed, so nothing changes from today. {verdict(result)} {_risk(result, name)}"
    if advice:
        action = f"{search_verdict(advice)} The tables call it {name}."
    elif after > before:
        action = f"Adopt {name}{', which keeps the most fish' if result.proposals[1:] else ''}: {_terms(proposal)}."
    else:
        action = f"Adopt no proposal: none keeps more fish than today's fishing. The nearest is {name}."
    stock = "the mean stock over species" if result.species[1:] else "the stock"
    closed = sum(last - first + 1 for first, last in proposal.closed) / result.coast.cells
    change = (
        f"Against today, with no reserves, it closes {words.percent(closed)} of the coast{_effort(result, proposal)}. "
        f"In the long run {stock} goes from {share(before)} to {share(after)} of unfished{_catch(result, name)}."
    )
    return f"{action} {change} {_risk(result, name)}"


def _terms(proposal: Proposal) -> str:
    closure = f"close cells {stretches(proposal.closed)}" if proposal.closed else "close nothing"
    return closure if proposal.fishing == 1 else f"{closure}, and set effort at {share(proposal.fishing)} of today's"


def _effort(result: Screening, proposal: Proposal) -> str:
    """The change in all the legal effort. That of closed cells moves, unless it is constant or has nowhere to go."""
    left_open = 1 - sum(last - first + 1 for first, last in proposal.closed) / result.coast.cells
    kept = proposal.fishing * (left_open if result.coast.effort == "constant" or not left_open else 1.0)
    return f", and total effort {words.moves_by(kept)}"


def _catch(result: Screening, name: str) -> str:
    catch = mean_share(result, name, "relative_catch")
    if catch is None:
        return ""
    outcomes = [result.outcome(name, one.name) for one in result.species]
    dips = {one.species: dip for one in outcomes if (dip := measures_of(result, one)["lowest_catch"]) is not None}
    worst = min(dips, key=dips.__getitem__, default=None)
    if worst is None or dips[worst] > catch - 0.02:
        return f", and the catch {words.moves_by(catch)}"
    return f", and the catch {words.moves_by(catch)}. At its lowest, that of {worst} is {share(dips[worst])} of today's"


def _risk(result: Screening, name: str) -> str:
    failed, without = (mean_share(result, one, "relative_abundance", "failed") for one in (name, NO_RESERVES))
    fished = [one for one in result.species if one.fishing_mortality]
    factors = {
        f"{managed(result.coast, one, 'failed').fishing_mortality / one.fishing_mortality:.3g}" for one in fished
    }
    how = f"fishing mortality is {factors.pop()} times as high" if len(factors) == 1 else "fishing is not held down"
    if name == NO_RESERVES:
        return f"The chief risk is that management fails, and {how}."
    return (
        f"The chief risk is that management fails, and {how}: the stock then falls to {share(failed)} of unfished, "
        f"against {share(without)} with no reserves.{losses(result, name)}"
    )
