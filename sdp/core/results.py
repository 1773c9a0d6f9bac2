"""What every result shares."""

from dataclasses import fields, is_dataclass
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


class Result:
    """A dataclass that has a data frame. A notebook shows its single figures, its warnings and that frame."""

    def to_dataframe(self) -> "pandas.DataFrame":
        """Its figures in a row."""
        import pandas

        return pandas.DataFrame([single_figures(self)])

    def _repr_html_(self) -> str:
        figures = single_figures(self).items()
        single = "; ".join(
            f"{name} {value:.6g}" if isinstance(value, float) else f"{name} {value}" for name, value in figures
        )
        notes = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in getattr(self, "warnings", ()))
        table = self.to_dataframe().to_html(index=False, max_rows=20, max_cols=16, float_format="{:.6g}".format)
        return f'<div class="tex2jax_ignore"><p><b>{type(self).__name__}</b>: {escape(single)}</p>{notes}{table}</div>'


def single_figures(result: Any, within: str = "") -> dict[str, Any]:
    """The single numbers and names that its ``repr`` shows, with those of the dataclasses that it holds directly."""
    found = {}
    for name, value in ((one.name, getattr(result, one.name)) for one in fields(result) if one.repr):
        if value is None or isinstance(value, str | Real):
            found[within + name] = value
        elif is_dataclass(value) and not within:
            found |= {key: own for key, own in single_figures(value, f"{name}.").items() if own is not None}
    return found
