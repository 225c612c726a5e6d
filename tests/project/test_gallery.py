"""Each study of the gallery runs, prints what its page says, and ends in a figure."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]
SCRIPTS = sorted((ROOT / "examples" / "gallery").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_study(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    plt.close("all")
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert f"```text\n{capsys.readouterr().out}```" in page
    assert f"figures/{script.stem}.png" in page and script.name in page
    assert plt.imread(f"{script.stem}.png").std() > 0.02
