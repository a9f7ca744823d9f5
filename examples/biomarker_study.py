"""A biomarker study: which of three measurements best detects a malignant breast tumour?

The data are the Wisconsin breast cancer measurements (Wolberg, Street and Mangasarian). The figure
is written to the path given, or to biomarkers.png.
"""

import sys

import matplotlib.pyplot as plt
from sklearn.datasets import load_breast_cancer

import aucvar

data = load_breast_cancer(as_frame=True)
malignant = data.target == 0
markers = data.data[["mean radius", "mean compactness", "mean texture"]]

print(aucvar.compare(malignant, markers), end="\n\n")

# A screening test works at high specificity, so look at that end of the best marker's curve.
radius = markers["mean radius"]
curve = aucvar.roc_curve(malignant, radius)
print("Youden's cut-off:", curve.youden())
print(curve.sensitivity_at(0.95, rng=0))
print(aucvar.partial_auc(malignant, radius, fpr=(0, 0.1), standardize=True, rng=0))

# The best of three is an optimistic estimate, so plan the validation study for a lower AUC.
plan = aucvar.auc_sample_size(0.9, null=0.85, power=0.9, prevalence=0.2)
print("To show an AUC above 0.85:", plan)

figure, ax = plt.subplots(figsize=(5.2, 5.2), layout="constrained")
for name, style in zip(markers, ["-", "--", "-."], strict=True):
    curve = aucvar.roc_curve(malignant, markers[name])
    curve.plot(ax, label=name.removeprefix("mean ").capitalize(), band=True, rng=0, linestyle=style)
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "biomarkers.png", dpi=300)
