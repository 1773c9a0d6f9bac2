"""The search for a network that a case leads to, for the command and the brief alike."""

from typing import TYPE_CHECKING, Any

from cases.topics.common.case import coast_of, overridden

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.networks.search import NetworkAdvice


def searched(read: "Case", changes: dict[str, Any], **how: Any) -> "NetworkAdvice":
    """The search for a network that a case asks for, with those `changes` that are not None."""
    from policies.networks.goal import NetworkSearch
    from policies.networks.search import search_networks

    goal = overridden(read.network_search or NetworkSearch.like(read.proposals, coast_of(read).cells), changes)
    return search_networks(coast_of(read), read.species, read.proposals, goal, **how)
