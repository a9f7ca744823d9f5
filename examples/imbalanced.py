"""Find the rare eights among handwritten digits: which model, and at which cut-off?

The data are Alpaydin and Kaynak's (1998) digits, as scikit-learn ships them, with most eights left
out. Run it with a file name to save the figure.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import BernoulliNB

import aucvar

X, digit = load_digits(return_X_y=True)
kept = (digit != 8) | (np.random.default_rng(0).random(len(digit)) < 0.4)
X, y = X[kept] / 16, digit[kept] == 8
X_fit, X_test, y_fit, y_test = train_test_split(X, y, test_size=0.6, stratify=y, random_state=0)
models = {"Logistic": LogisticRegression(), "Naive Bayes": BernoulliNB(binarize=0.5)}
scores = {name: m.fit(X_fit, y_fit).predict_proba(X_test)[:, 1] for name, m in models.items()}

# Both AUCs look excellent. Average precision shows how many alarms are false.
print(aucvar.compare(y_test, scores), end="\n\n")
print(aucvar.compare(y_test, scores, metric="average_precision"), end="\n\n")

curve = aucvar.roc_curve(y_test, scores["Logistic"].round(3))
best = curve.best(cost=10, prevalence=y.mean(), n_resamples=500, rng=0)[0]
print("If a miss costs ten false alarms:", best, end="\n\n")
print(curve.intervals_at(0.1, prevalence=0.01))

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 5), layout="constrained")
for name, own in scores.items():
    aucvar.roc_curve(y_test, own).plot(left, label=name, band=True, rng=0)
    aucvar.pr_curve(y_test, own).plot(right, label=name, band=True, rng=0)
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=90)
else:
    plt.show()
