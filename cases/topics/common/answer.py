"""A result as it is shown: in words, as JSON, as rows and as figures."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from cases.render import terminal
from cases.render.layout import Block
from cases.topics.common.commands import conclude, lead

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Answer(NamedTuple):
    """A result as a `lead` sentence, `blocks` and a `footing`; as `fields` for JSON; as `rows` and `figures`."""

    lead: str
    blocks: Sequence[Block]
    footing: str
    fields: dict[str, Any]
    rows: Callable[[], "pandas.DataFrame"]
    figures: Mapping[str, Callable[[], "Figure"]] = MappingProxyType({})

    def give(self, notes: Sequence[str], json: bool, remedy: str = "") -> None:
        """Print it, with the warnings `notes` before its own, and stop if it did not converge."""
        warnings = [*dict.fromkeys([*notes, *self.fields["warnings"]])]
        if json:
            terminal.show_json(self.fields | {"warnings": warnings})
        else:
            lead(self.lead, self.fields["converged"], warnings)
            terminal.show(*self.blocks, footing=self.footing)
        conclude(warnings, self.fields["converged"], remedy)
