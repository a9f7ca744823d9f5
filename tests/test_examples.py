import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
EXPECTED = {
    "demo": "worst perimeter  0.9755",
    "biomarker_study": "Youden's cut-off: score >= 15.05",
    "imbalanced": "precision and npv at prevalence 0.01",
    "model_comparison": "keeps the logistic regression",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_an_example_runs(path, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [str(path), str(tmp_path / "figure.png")])
    runpy.run_path(str(path))
    plt.close("all")
    assert EXPECTED[path.stem] in capsys.readouterr().out
