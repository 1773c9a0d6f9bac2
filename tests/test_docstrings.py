"""Every supported class and function has an example in its docstring, and the examples run."""

import doctest
import inspect

import numpy as np
import pytest

import seaquota as sq


@pytest.mark.slow
@pytest.mark.parametrize("name", sq.__all__)
def test_example(name, tmp_path, monkeypatch):
    """Examples may use `sq` and `np`, and run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    text = inspect.cleandoc(getattr(sq, name).__doc__ or "")
    example = doctest.DocTestParser().get_doctest(text, {"sq": sq, "np": np}, name, None, None)
    assert any(step.want for step in example.examples), f"{name} has no example that shows a result"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
