"""The manual's notebook. It needs the `docs` extra, so its name keeps it out of a plain `pytest`. Run `make docs`."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "docs" / "notebook.ipynb"


@pytest.fixture
def notebook():
    return nbformat.read(NOTEBOOK, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_it_is_stored_without_outputs(notebook):
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))


def test_it_runs_and_shows_figures_and_tables(notebook, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = {kind for cell in code_cells(notebook) for own in cell.outputs for kind in own.get("data", ())}
    assert {"image/png", "text/html"} <= shown
    assert (tmp_path / "impulses-results" / "report.html").exists()
