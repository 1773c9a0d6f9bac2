"""The layouts that a search found, as a case would state them."""

from collections.abc import Iterable

from cases.topics.common.written_cases import case_text, rounded, section
from policies.networks.coast import Proposal


def proposals_text(proposals: Iterable[Proposal]) -> str:
    """Their [[proposals]] tables."""
    tables = []
    for one in proposals:
        fishing = {} if one.fishing == 1 else {"fishing": rounded(one.fishing)}
        tables.append(section({"name": one.name, "closed": one.closed}, fishing))
    return case_text({"proposals": tables})
