"""The example notebooks run from top to bottom against the local server."""

from pathlib import Path

import nbclient
import nbformat
import pytest

from tests.graphs import Graph

NOTEBOOKS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


@pytest.mark.last
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_its_pictures(path, newest_server, tmp_path, monkeypatch):
    with Graph(newest_server) as graph:
        graph.clear()
    monkeypatch.setenv("WAVECUT_HOME", str(newest_server.home))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbclient.execute(nbformat.read(path, as_version=4), cwd=tmp_path, timeout=300)
    plots = [cell for cell in notebook.cells if ".plot_" in cell.source]
    assert plots
    assert all("image/png" in cell.outputs[-1].data for cell in plots)
