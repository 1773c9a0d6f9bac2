import io
import warnings

import pytest

from cases.render import figures
from cases.render.fonts import FontWarning


@figures.styled
def named(name):
    figure, axes = figures.new_figure(1, 1, (2, 1))
    axes[0, 0].bar([name], [1])
    axes[0, 0].set_title(name)
    return figure


# The first is in a font that comes with matplotlib, and not in its usual one.
@pytest.mark.parametrize("name", ["\u210a \u2980", "キンメダイ 带鱼"], ids=["symbols", "Japanese and Chinese"])
def test_letters_that_the_usual_font_lacks_are_drawn_in_another(name):
    with warnings.catch_warnings(action="error"):
        try:
            figure = named(name)
        except FontWarning:
            assert name.startswith("キ")
            pytest.skip("No font for Japanese and Chinese is installed")
        figure.savefig(io.BytesIO(), format="png")  # matplotlib warns of each letter that it cannot draw
    assert len(figure.axes[0].title.get_fontfamily()) > 1
