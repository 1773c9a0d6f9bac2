"""Every result prints, shows itself in a notebook, has rows and figures, and can be written as a brief."""

import doctest
import functools
import inspect
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from html import unescape
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import seaquota as sq
from cases.topics.common.results import _SHOWN
from cases.topics.quotas.answers.layout import layout_of
from cases.topics.quotas.figures.policy import plot_table
from sdp.core.results import Result

RESULTS = [name for name in sq.__all__ if inspect.isclass(kind := getattr(sq, name)) and issubclass(kind, Result)]
QUICK_BRIEFS = {"DensityRatios", "Equilibrium", "RuleAdvice", "StockAdvice"}


@functools.cache
def example(name):
    """The result that the example in its class's docstring makes."""
    held = []

    def keeping(function):
        return lambda *arguments, **keywords: held.append(function(*arguments, **keywords)) or held[-1]

    kind = getattr(sq, name)
    names = {key: keeping(one) if inspect.isfunction(one) else one for key, one in vars(sq).items()}
    made = {"sq": SimpleNamespace(**names), "np": np}
    for step in doctest.DocTestParser().get_examples(inspect.getdoc(kind)):
        exec(step.source, made)
    held += [*made.values(), *getattr(made.get("comparison"), "policies", {}).values()]
    held += getattr(made.get("advice"), "options", ())
    return next(one for one in held if isinstance(one, kind))


def words_in(text):
    return " ".join(text.split())


def words_on(page):
    return words_in(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)))


def test_what_a_function_returns_is_a_result():
    functions = [one for name in sq.__all__ if inspect.isfunction(one := getattr(sq, name)) and name[:5] != "read_"]
    returned = {word for one in functions for word in re.findall(r"[A-Z]\w+", str(one.__annotations__["return"]))}
    assert len(returned & {*sq.__all__}) >= 18
    assert returned & {*sq.__all__} <= {*RESULTS}
    assert {*_SHOWN} <= {base.__name__ for name in RESULTS for base in getattr(sq, name).__mro__}


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_every_result_shows_itself(name, capsys):
    result = example(name)
    text, page, figure = str(result), words_on(result._repr_html_()), result.plot()
    lead = text.partition("\n")[0]
    assert lead.endswith((".", ":"))
    assert "\x1b" not in text
    assert page.startswith(lead)
    for warning in getattr(result, "warnings", ()):
        assert f"Warning: {warning}" in text
        assert f"Warning: {warning}" in page
    assert len(result.to_dataframe()) > 0
    assert isinstance(figure, Figure)
    assert any(axes.has_data() for axes in figure.axes)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "name", [name if name in QUICK_BRIEFS else pytest.param(name, marks=pytest.mark.slow) for name in RESULTS]
)
def test_every_result_has_a_brief(name, tmp_path):
    result = example(name)
    sq.write_report(result, tmp_path / "brief.html")
    page = (tmp_path / "brief.html").read_text(encoding="utf-8")
    assert '<p class="lead">' in page
    assert "<img" in page
    assert all(warning in words_on(page) for warning in getattr(result, "warnings", ()))


def test_a_result_prints_what_its_command_does(run):
    run("example catches.csv --kind catches")
    Path("catches.csv").write_bytes(f"# Cañón\n{Path('catches.csv').read_text()}".encode("cp1252"))
    given = run("assess catches.csv --replicates 100 --seed 7 --intervals bootstrap --peels 0")
    with pytest.warns(UnicodeWarning):
        series = sq.read_catches("catches.csv")
    text = str(sq.assess(series, replicates=100, seed=7, intervals="bootstrap", peels=0))
    assert words_in(text) == words_in(given.out + given.err[given.err.index("Warning") :])
    assert all(words in text for words in ("by bootstrap", "(seed 7)", "is not UTF-8"))


@pytest.mark.slow
def test_a_brief_of_a_result_is_that_of_its_case(tmp_path):
    case = tmp_path / "coast.toml"
    case.write_text('coast = { cells = 20 }\nspecies = [{ preset = "cabezon" }]')
    sq.write_report(case, tmp_path / "case.html")
    sq.write_report(sq.screen_networks(sq.Coast(cells=20), sq.Species.preset("cabezon"), ()), tmp_path / "own.html")
    pages = [(tmp_path / name).read_text(encoding="utf-8") for name in ("case.html", "own.html")]
    of_case, own = (page[page.index("<main>") : page.index('<section id="repeat"')] for page in pages)
    assert own == of_case


def test_what_cannot_be_written(tmp_path):
    path, result = tmp_path / "brief.html", example("Standardisation")
    with pytest.raises(sq.InputError, match=r"learning.*only with a case file"):
        sq.write_report(result, path, learning="passive")
    with pytest.raises(sq.NotConvergedError):
        sq.write_report(replace(result, converged=False), path)
    assert str(replace(result, converged=False)).startswith("NOT CONVERGED.")
    assert not path.exists()


def test_a_figure_by_name_and_in_the_users_axes():
    result, figure = example("Assessment"), Figure()
    ax = figure.subplots()
    assert result.plot("Kobe", ax=ax) is figure
    assert ax.get_ylabel() == sq.plot_kobe(result).axes[0].get_ylabel()
    with pytest.raises(sq.InputError, match="'fit', 'kobe', 'retrospective' or 'projections', not 'koby'"):
        result.plot("koby")
    with pytest.raises(sq.InputError, match=r"ax.*several panels"):
        result.plot(ax=ax)


def test_users_text_stays_text():
    name = "<b>[red]$A$\x1b"
    result = sq.density_ratio(sq.Counts([2024] * 4, [name, "B", "C", "D"], [9, 11, 3, 5]), inside=[name, "B"])
    assert r"<b>[red]$A$\x1b" in str(result)
    assert r"&lt;b&gt;[red]$A$\x1b" in result._repr_html_()


@pytest.mark.slow
def test_a_unit_in_a_tables_title_is_no_formula(tmp_path):
    table = example("QuotaTable")
    layout = layout_of(table)._replace(title="After a catch of 90 t$^$")
    plot_table(layout).savefig(tmp_path / "table.png")
    assert plot_table(layout).get_suptitle() == layout.title


def test_a_figure_shows_in_a_notebook_without_pyplot():
    script = """
import pickle, sys, seaquota as sq
assert "matplotlib" not in sys.modules
figure = sq.density_ratio(sq.Counts([2024] * 4, [*"ABCD"], [9, 11, 3, 5]), inside=["A", "B"]).plot()
assert pickle.loads(pickle.dumps(figure))._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False).stderr == ""
