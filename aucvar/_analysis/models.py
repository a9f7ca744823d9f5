"""Fit and score scikit-learn estimators. scikit-learn is imported on first use."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from aucvar._errors import import_extra
from aucvar._input.containers import read_column
from aucvar._input.numeric import read_scores
from aucvar._input.rows import Rows
from aucvar._typing import Array, Data, Floats, Mask


class Model:
    """An unfitted estimator with its data. Rows are named by their positions in the sample."""

    def __init__(self, estimator: Any, X: Data, rows: Rows, positive: Mask) -> None:
        labels = rows.columns["y"][0].decoded()
        self.sklearn = import_extra("sklearn", "Fitting an estimator")
        self.utils = import_extra("sklearn.utils", "Fitting an estimator")
        if isinstance(estimator, type) or not hasattr(estimator, "fit"):
            raise TypeError(
                "The model must be a scikit-learn estimator or pipeline, such as "
                f"LogisticRegression(), not {estimator!r}."
            )
        self.estimator = estimator
        (self.X,) = self.utils.indexable(X)
        tags = self.utils.get_tags(estimator) if hasattr(estimator, "__sklearn_tags__") else None
        self.pairwise = bool(tags and tags.input_tags.pairwise)
        # A regressor learns the positive class's indicator; a classifier keeps the user's labels.
        regressor = bool(tags and tags.estimator_type == "regressor")
        plain_labels = np.array(labels.tolist()) if labels.dtype.kind == "O" else labels
        self.targets = positive.astype(float) if regressor else plain_labels
        self.pos_label: Hashable = self.targets[positive.argmax()]
        self.rows = np.arange(len(labels)) if rows.kept is None else rows.kept
        # scikit-learn's settings belong to a thread, so workers are handed the caller's.
        self.config = self.sklearn.get_config()

    def features(self, rows: Array, train: Array | None = None) -> Data:
        X = self.utils._safe_indexing(self.X, self.rows[rows])
        if self.pairwise and train is not None:
            return self.utils._safe_indexing(X, self.rows[train], axis=1)
        return X

    def score(self, train: Array, test: Array) -> Floats:
        """Fit a fresh copy on `train`, and score `test`, higher for positives."""
        with self.sklearn.config_context(**self.config):
            fitted = self.sklearn.clone(self.estimator)
            fitted.fit(self.features(train, train), self.targets[train])
            scores = self._respond(fitted, self.features(test, train))
        column = read_column(scores, "The estimator's output")
        if column.missing is not None or len(column.values) != len(test):
            raise ValueError(
                "The estimator returned NaN, or not one score a row. Check that it suits the data."
            )
        return read_scores(column, "The estimator's output").values.astype(float)

    def _respond(self, fitted: Any, X: Data) -> Array:
        if not hasattr(fitted, "classes_"):
            if not hasattr(fitted, "predict") or self.targets.dtype.kind not in "biuf":
                raise TypeError("The estimator must be a classifier with classes_, or a regressor.")
            sign = 1.0 if self.pos_label == self.targets.max() else -1.0
            return np.asarray(sign * np.asarray(fitted.predict(X)))
        classes = list(fitted.classes_)
        if len(classes) != 2:
            raise ValueError("A training set has only one class. Use stratified folds.")
        position = classes.index(self.pos_label)
        # As in scikit-learn's own scorer: probabilities round to 0 and 1, which makes false ties.
        if hasattr(fitted, "decision_function"):
            margins = np.asarray(fitted.decision_function(X))
            if margins.shape[1:] == (2,):
                return margins[:, position]
            return margins if position else -margins
        if hasattr(fitted, "predict_proba"):
            return np.asarray(fitted.predict_proba(X))[:, position]
        raise TypeError(
            "The estimator has neither decision_function nor predict_proba, so it gives no scores "
            'to rank. Choose one that has, such as a VotingClassifier with voting="soft".'
        )
