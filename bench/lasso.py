"""Lasso logistic regression on many subsets of the same rows at once, such as a set of folds."""

from itertools import combinations
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin


def penalty(rows: Any, predictors: int) -> Any:
    """The penalty on the mean log loss. The paper gives none, so this is the usual rate."""
    return 0.35 * np.sqrt(np.log(predictors) / rows)


def fit(X: Any, y: Any, trains: Any, shrink: Any = None, start: Any = None) -> tuple[Any, Any]:
    """Return slopes and an intercept for each row of `trains`, which counts the rows to fit.

    This is proximal gradient descent, for 0/1 labels and predictors that are nearly orthonormal
    once they are centred. The intercepts are those of the centred predictors.
    """
    X = X - X.mean(axis=0)
    by_predictor = X.T if len(trains) == 1 else X.T.copy()
    sizes = trains.sum(axis=1, keepdims=True)
    shrink = np.asarray(penalty(sizes, X.shape[1]) if shrink is None else shrink, X.dtype)
    half_shares = trains.astype(X.dtype) * (0.5 / sizes).astype(X.dtype)
    signs = (2 * y - 1).astype(X.dtype)
    zeros = np.zeros((len(trains), 1), X.dtype)
    slopes, intercepts = start or (np.tile(zeros, X.shape[1]), zeros)
    steps, moved_before = zeros + 4.5, zeros + np.inf
    for _ in range(500):
        # y - expit(t) is half of (2y - 1) - tanh(t / 2), and NumPy's tanh is much the faster.
        residuals = (slopes / 2) @ by_predictor
        residuals += intercepts / 2
        np.subtract(signs, np.tanh(residuals, out=residuals), out=residuals)
        residuals *= half_shares
        target = slopes + steps * (residuals @ X)
        target -= np.minimum(np.maximum(target, -steps * shrink), steps * shrink)
        intercepts = intercepts + steps * residuals.sum(axis=1, keepdims=True)
        moved, slopes = np.linalg.norm(target - slopes, axis=1, keepdims=True), target
        if moved.max() < 1e-3:
            break
        steps[(moved > moved_before) & (moved > 1e-3)] /= 2
        moved_before = moved
    return slopes, intercepts


def fit_tuned(X: Any, y: Any, tests: Any) -> tuple[Any, Any]:
    """Return each fold's slopes at the penalty of least inner deviance, and by the 1-SE rule.

    These are glmnet's two choices. A fold's inner folds are the other outer ones, so the fit
    that leaves out two folds serves both.
    """
    count, X = len(tests), X - X.mean(axis=0)
    first, second = np.transpose(list(combinations(range(count), 2)))
    trains = ~np.vstack([tests, tests[first] | tests[second]])
    shares = (tests / tests.sum(axis=1, keepdims=True)).astype(X.dtype)
    path, means, errors, fitted = [], [], [], None
    for shrink in 0.16 * 0.88 ** np.arange(40):
        slopes, intercepts = fitted = fit(X, y, trains, shrink, fitted)
        margins = (slopes[count:] @ X.T + intercepts[count:]) * (1 - 2 * y).astype(X.dtype)
        by_fold = np.log1p(np.exp(margins)) @ shares.T
        losses = np.zeros((count, count))
        losses[first, second] = by_fold[np.arange(len(first)), second]
        losses[second, first] = by_fold[np.arange(len(first)), first]
        inner = losses[~np.eye(count, dtype=bool)].reshape(count, -1)
        path.append(slopes[:count])
        means.append(inner.mean(axis=1))
        errors.append(inner.std(axis=1, ddof=1) / np.sqrt(count - 1))
        # Stop when, well down the path, every fold's deviance has been rising for two steps.
        if len(path) > 10 and (np.argmin(means, axis=0) < len(path) - 2).all():
            break
    folds, least = np.arange(count), np.argmin(means, axis=0)
    within = np.argmax(np.array(means) <= np.add(means, errors)[least, folds], axis=0)
    return np.array(path)[least, folds], np.array(path)[within, folds]


class Lasso(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, self.coef_ = np.array([0, 1]), fit(X, y, np.ones((1, len(y)), bool))[0][0]
        return self

    def decision_function(self, X: Any) -> Any:
        return X @ self.coef_
