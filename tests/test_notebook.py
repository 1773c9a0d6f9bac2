"""The manual's notebook runs in a real kernel, and its results show themselves."""

import base64
import json
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parent.parent / "docs" / "notebook.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def test_it_is_kept_without_outputs():
    cells = code_cells(json.loads(NOTEBOOK.read_text(encoding="utf-8")))
    assert [cell for cell in cells if cell["outputs"] or cell["execution_count"]] == []


@pytest.mark.slow
def test_results_come_out_as_html_and_a_figure_as_an_image(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):  # so that the user's own kernels and settings play no part
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(NOTEBOOK, 4)
    NotebookClient(notebook, startup_timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    *shown, last = (cell.outputs for cell in code_cells(notebook))
    data, advice, figure, table, reserve = (output.data for (output,) in shown)
    assert all("<table" in one["text/html"] for one in (data, advice, table, reserve))
    assert "quota for 2026" in advice["text/html"]
    assert "reserve" in reserve["text/html"].lower()
    assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG")
    assert last == []
    assert "<h2>Recommendation</h2>" in (tmp_path / "simulated-brief.html").read_text(encoding="utf-8")
