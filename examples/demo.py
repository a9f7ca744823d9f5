"""How well do single markers tell malignant from benign tumours, and is the best one better?

The data are the Wisconsin breast cancer measurements (Wolberg, Street and Mangasarian), as
scikit-learn ships them. The figure is written to the path given, or to demo.png.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure
from sklearn.datasets import load_breast_cancer

import aucvar

MARKERS = ["worst perimeter", "mean concavity", "mean texture", "mean symmetry", "texture error"]

data = load_breast_cancer()
malignant = data.target_names[data.target] == "malignant"
columns = dict(zip(data.feature_names, data.data.T, strict=True))
markers = {name: columns[name] for name in MARKERS}
result = aucvar.compare(malignant, markers, reference=MARKERS[0])

print(f"Wisconsin breast cancer data: {malignant.sum()} malignant, {(~malignant).sum()} benign")
print(result)

figure = Figure((10, 5.2), layout="constrained")
curves, intervals = figure.subplots(1, 2, width_ratios=(3, 2))
for name, scores in markers.items():
    aucvar.roc_curve(malignant, scores).plot(curves, label=name)
result.estimates.plot(intervals)
path = Path(sys.argv[1] if len(sys.argv) > 1 else "demo.png").resolve()
figure.savefig(path, dpi=100)
print(f"\nThe curves and intervals are drawn in {path}")
