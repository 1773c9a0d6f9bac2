"""A figure that a notebook shows, whether or not pyplot has been imported."""

import io

from matplotlib.figure import Figure

from cases.render.fonts import render


class ShownFigure(Figure):
    """Pyplot does not know of it, so it is shown once, where it is a cell's value."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        render(self, image, format="png")
        return image.getvalue()
