"""How well do single markers tell malignant from benign tumours, and how sure is that?

The data are the Wisconsin breast cancer measurements (Wolberg, Street and Mangasarian), as
scikit-learn ships them.
"""

from sklearn.datasets import load_breast_cancer

import aucvar

MARKERS = ["worst perimeter", "mean concavity", "mean texture", "mean symmetry", "texture error"]

data = load_breast_cancer(as_frame=True)
diagnosis = data.target_names[data.target]
result = aucvar.evaluate(diagnosis, data.data[MARKERS], pos_label="malignant")

print(f"Wisconsin breast cancer data: {result.n_pos} malignant, {result.n_neg} benign")
print(result)
