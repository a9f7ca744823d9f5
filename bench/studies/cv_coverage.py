"""How often `cross_validate` covers the fitted models' mean true AUC, and a difference of two."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier

import aucvar
from bench.harness import Rng, Run
from bench.pairs import shift
from bench.tally import fared, study, wald

# Rows, positives, predictors, those with a signal, the best possible AUC, folds, and two learners.
TUNED = [
    (100, 15, 4, 4, 0.95, 5, "centroid", "first 2"),
    (100, 50, 4, 4, 0.97, 5, "centroid", "ridge"),
    (300, 15, 4, 4, 0.9, 5, "centroid", "first 3"),
    (200, 40, 4, 4, 0.98, 5, "centroid", "best 1"),
    (100, 50, 20, 5, 0.74, 5, "centroid", "first 5"),
    (500, 250, 50, 10, 0.75, 5, "centroid", "first 10"),
    (200, 100, 20, 0, 0.5, 5, "first 10", "last 10"),
    (200, 100, 30, 5, 0.68, 10, "best 3", "ridge"),
    (500, 50, 20, 10, 0.75, 5, "centroid", "first 10"),
    (100, 15, 10, 0, 0.5, 5, "centroid", "best 2"),
    (100, 50, 4, 0, 0.5, 5, "centroid", "first 1"),
]
UNSEEN = [
    (120, 20, 8, 3, 0.85, 4, "ridge", "best 2"),
    (150, 45, 15, 0, 0.5, 6, "ridge", "best 4"),
    (250, 25, 6, 6, 0.99, 5, "ridge", "last 3"),
    (400, 120, 40, 4, 0.6, 3, "ridge", "centroid"),
    (140, 60, 5, 2, 0.8, 5, "neighbours", "centroid"),
    (100, 15, 6, 3, 0.93, 5, "forest", "centroid"),
    (150, 70, 6, 0, 0.5, 5, "forest", "ridge"),
]


class Learner:
    """A small classifier that notes the true AUC of each of its fits in `truths`."""

    def __init__(self, kind: str, means: Any, truths: list[float], rng: Rng) -> None:
        self.kind, self.means, self.truths, self.rng = kind, means, truths, rng
        self.classes_ = np.array([False, True])

    def __sklearn_clone__(self) -> "Learner":
        return self

    def fit(self, X: Any, y: Any) -> "Learner":
        name, _, count = self.kind.partition(" ")
        self.model: Any = None
        if name in ("forest", "neighbours"):
            forest = RandomForestClassifier(10, random_state=int(self.rng.integers(2**31)))
            self.model = (forest if name == "forest" else KNeighborsClassifier(9)).fit(X, y)
        self.weights = X[y].mean(axis=0) - X[~y].mean(axis=0)
        if name == "ridge":
            centred = X - X.mean(axis=0)
            self.weights = np.linalg.solve(centred.T @ centred + np.eye(X.shape[1]), self.weights)
        elif count:
            places = np.arange(X.shape[1])
            order = {"first": places, "last": places[::-1], "best": np.argsort(-abs(self.weights))}
            self.weights[order[name][int(count) :]] = 0
        if np.isnan(self.truths).any():
            self.truths[int(np.isnan(self.truths).argmax())] = self.true_auc()
        return self

    def decision_function(self, X: Any) -> Any:
        return X @ self.weights if self.model is None else self.model.predict_proba(X)[:, 1]

    def true_auc(self) -> float:
        if self.model is None:
            return float(ndtr(self.weights @ self.means / (2 * self.weights @ self.weights) ** 0.5))
        y = np.arange(2000) % 2
        X = self.rng.normal(size=(len(y), len(self.means))) + np.outer(y, self.means)
        return float(aucvar.auc(y, self.decision_function(X)))


def _once(rng: Rng, y: Any, means: Any, folds: Any, kinds: tuple[str, ...]) -> list[Any]:
    """Return, for two learners and their difference: the truth, and each interval's limits."""
    count = folds.max() + 1
    # The first fits are the folds' own, and the refits follow.
    learners = {kind: Learner(kind, means, [np.nan] * count, rng) for kind in kinds}
    X = rng.normal(size=(len(y), len(means))) + np.outer(y, means)
    result = aucvar.cross_validate(learners, X, y, cv=folds)
    assert result.comparison is not None
    each, gap = result.estimates, result.comparison.pairs[0].test
    paper = aucvar.cv_auc(y, np.transpose(list(result.scores.values())), folds)
    paper_gap = aucvar.compare_cv_auc(y, *result.scores.values(), folds)  # type: ignore[call-arg]
    by_fold = np.column_stack([paper.fold_aucs, paper.fold_aucs @ [1, -1]])
    # Nadeau and Bengio (2003) widen the folds' own t interval for the training sets' overlap.
    error = by_fold.std(axis=0, ddof=1) * (1 / count + 1 / (count - 1)) ** 0.5
    estimate, arm = by_fold.mean(axis=0), stats.t.ppf(0.975, count - 1) * error
    a, b = (np.mean(learner.truths) for learner in learners.values())
    return [
        [a, b, a - b],
        [*each.low, gap.low],
        [*each.high, gap.high],
        *wald(estimate, np.append(paper.standard_error, paper_gap.standard_error)),
        estimate - arm,
        estimate + arm,
    ]


def _cell(rng: Rng, *setting: Any) -> dict[str, dict[str, float]]:
    rows, positives, predictors, useful, auc, count, *kinds, runs = setting
    y, folds = np.arange(rows) < positives, np.arange(rows) % count
    means = (np.arange(predictors) < useful) * shift(auc) / max(useful, 1) ** 0.5
    slow = {"forest", "neighbours"} & set(kinds)
    found = [
        _once(rng, y, means, folds, tuple(kinds)) for _ in range(-(-runs // (2 if slow else 1)))
    ]
    truth, *limits = np.transpose(found, (1, 2, 0))
    table = {}
    for k, name in enumerate(["ours", "LeDell", "Nadeau-Bengio"]):
        each = [
            fared(
                limits[2 * k][j],
                limits[2 * k + 1][j],
                truth[j],
                np.mean(limits[5][j] - limits[4][j]),
            )
            | {"null": False}
            for j in range(3)
        ]
        table[f"one learner, {name}"] = min(each[:2], key=lambda own: own["covers"])
        table[f"difference, {name}"] = each[2]
    return table


def cross_validation(run: Run) -> None:
    title = (
        "Cross-validation: the worse of two learners, and their difference. Width is over Nadeau "
        "and Bengio's. Half as many for forests and neighbours, of"
    )
    grids: Any = {"tuned": TUNED, "unseen": UNSEEN}
    study(run, "cross-validation", title, _cell, grids, run.count(2, 10, 600))
