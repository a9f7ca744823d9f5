"""Fit and score scikit-learn estimators. scikit-learn is imported on first use."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from aucvar._errors import import_extra, warn
from aucvar._input.containers import Column, read_table
from aucvar._input.dates import in_days
from aucvar._input.events import Cause
from aucvar._input.labels import encode
from aucvar._input.numeric import read_scores
from aucvar._input.rows import Rows, missing_rows
from aucvar._input.sample import EARLIER, Sample
from aucvar._input.survival import read_follow_up
from aucvar._input.training import count_rows
from aucvar._metrics.metric import PROBABILITIES, SURVIVAL_FUNCTION, Metric
from aucvar._studies.estimators import metadata
from aucvar._studies.estimators.wrappers import (
    innermost,
    is_for_survival,
    predicts_risk,
    refuse_pairwise_margins,
    risks_by,
)
from aucvar._typing import Array, Data, Floats

_PURPOSE = "Fitting an estimator"


class Training:
    """The data that estimators are fitted to. Rows are named by their positions in the sample."""

    def __init__(self, X: Data, rows: Rows, sample: Sample, cause: Cause | None = None) -> None:
        self.sklearn = import_extra("sklearn", _PURPOSE)
        self.utils = import_extra("sklearn.utils", _PURPOSE)
        # scikit-learn's settings belong to a thread, so workers are handed the caller's.
        self.config = self.sklearn.get_config()
        self.sample, self.total = sample, count_rows(X)
        (self.X,) = self.utils.indexable(X)
        self.rows = np.arange(self.total) if rows.kept is None else rows.kept
        outcome = rows.outcome[0][0]
        # What a regressor learns, and for survival what any estimator does.
        self.values: Array = sample.positive.astype(float)
        self.has_competing: bool | np.bool_ = False
        if sample.direction == EARLIER:
            follow_up = read_follow_up(rows, cause)
            self.has_competing = follow_up.competing is not None and follow_up.competing.any()
            outcome, self.values = Column(follow_up.events), follow_up.structured()
        elif sample.direction and rows.options.pos_label is None:
            self.values = read_scores(outcome, "y").values.astype(float)
        self.codes, distinct = encode(outcome, "y")
        # A classifier keeps the user's labels, which its class_weight may name, if it takes them.
        labels = np.array(distinct.tolist()) if distinct.dtype.kind == "O" else distinct
        integral = labels.dtype.kind == "f" and (np.isfinite(labels) & (labels % 1 == 0)).all()
        usable = (integral or labels.dtype.kind in "biuU") and len(set(labels)) == len(distinct)
        self.labels = labels if usable else np.arange(len(distinct))
        self.targets = self.labels[self.codes]
        if sample.outcomes is not None and not sample.direction:
            # As in scikit-learn, many labels are not stratified.
            self.codes, self.targets = 0 * self.codes, np.transpose(sample.outcomes.positives) * 1
            self.values = self.targets.astype(float)

    def take(self, values: Any, rows: Array) -> Any:
        """Return these rows of an argument that has one entry a row, and any other as it is."""
        shape = getattr(values, "shape", None)
        length = len(values) if isinstance(values, (list, tuple)) else shape[0] if shape else None
        if length != self.total:
            return values
        return self.utils._safe_indexing(self.utils.indexable(values)[0], self.rows[rows])

    def in_users_rows(self, values: Array, filler: float) -> Array:
        """Give the dropped rows their places back. A single column becomes 1-D."""
        full = np.full((self.total, values.shape[1]), filler, values.dtype)
        full[self.rows] = values
        return full[:, 0] if values.shape[1] == 1 else full


class Responder:
    """Reads the scores of one kind of estimator, for the outcome that these data have."""

    # An estimator must have one of these. RidgeCV scores a stand-in that has no `fit`.
    _needs: tuple[str, ...] = ("predict", "predict_proba", "decision_function", "fit")

    def __init__(self, estimator: Any, data: Training, metric: Metric) -> None:
        if isinstance(estimator, type) or not any(hasattr(estimator, m) for m in self._needs):
            raise TypeError(
                "The model must be a scikit-learn estimator or pipeline, such as "
                f"LogisticRegression(), not {estimator!r}. cross_validate takes several as a dict."
            )
        self.estimator, self.data, self.methods = estimator, data, metric._response
        tags = data.utils.get_tags(estimator) if hasattr(estimator, "__sklearn_tags__") else None
        self.kind = tags and tags.estimator_type
        self.pairwise = bool(tags and tags.input_tags.pairwise)
        if self.kind in ("clusterer", "density_estimator", "DensityEstimator"):
            raise TypeError(
                f"{type(estimator).__name__} finds clusters, whose numbers are no scores. Pass a "
                "classifier, a regressor, or an outlier detector, which scores normal rows higher: "
                "give those the greater label."
            )
        if self.kind == "regressor" and data.sample.classes is not None:
            raise TypeError("A regressor gives no score for each class. Pass a classifier.")
        self.survival = data.sample.direction == EARLIER
        self.times = metric._times
        self.graded = bool(data.sample.direction) and len(data.labels) > 2
        # scikit-survival builds one of its estimators on a classifier.
        classifies = self.kind == "classifier" and not is_for_survival(innermost(estimator))
        if classifies and (self.survival or self.graded):
            raise TypeError(
                "A classifier gives no one score for a time or a grade. Pass one of "
                "scikit-survival's estimators for times, or a regressor for grades."
            )
        if self.methods == SURVIVAL_FUNCTION and data.has_competing:
            warn(
                "A survival function takes the competing events for censored, so 1 less it "
                "overstates the risk of this cause, and that is what is scored. To judge a model "
                "of the cumulative incidence, pass its out-of-fold risks to evaluate, with folds=."
            )

    def _warn_of_anomalies(self) -> None:
        rows = np.bincount(self.data.codes)
        if len(rows) == 2 and 2 * rows[1] < rows[0]:
            warn(
                f"{type(self.estimator).__name__} scores normal rows higher, and a higher score "
                "speaks for the greater label. That is the rare one here. If it marks anomalies, "
                "the figure is reversed. Pass y == normal, with pos_label=False."
            )

    def respond(self, fitted: Any, X: Data) -> Floats:
        """Return the scores of X, of shape (rows, width): one column, or one a class or label."""
        rows = count_rows(X)
        with _noting_errors(fitted, f"scored {rows}"):
            scores = self._respond(fitted, X)
        columns = read_table(scores, "The estimator's output")[0]
        shape = (len(columns[0].values), len(columns))
        if missing_rows(columns) is not None or shape != (rows, self.data.sample.width):
            raise ValueError(
                "The estimator returned NaN, or not one score a row or class. Check that it suits "
                "the data."
            )
        values = [read_scores(column, "The estimator's output").values for column in columns]
        return np.transpose(values).astype(float)

    def _respond(self, fitted: Any, X: Data) -> Array:
        data, sample = self.data, self.data.sample
        if self.methods == SURVIVAL_FUNCTION:
            return risks_by(fitted, X, in_days(np.array(self.times, object)))
        if self.survival:
            risks = np.asarray(fitted.predict(X)) * (1 if predicts_risk(fitted) else -1)
            return np.column_stack([risks] * sample.width)
        if self.kind == "regressor" or (self.kind is None and self.graded):
            return np.asarray(fitted.predict(X))
        method = next((name for name in self.methods if hasattr(fitted, name)), None)
        if method is None and self.methods == PROBABILITIES:
            raise TypeError(
                "This metric needs probabilities, and the estimator has no predict_proba. Wrap it "
                "in CalibratedClassifierCV, or use a metric of ranks such as the AUC."
            )
        if method is None and self.kind is None and not hasattr(fitted, "classes_"):
            method = "predict" if hasattr(fitted, "predict") else None
        if method is None:
            raise TypeError(
                "The estimator has neither decision_function nor predict_proba, so it gives no "
                "scores to rank. Choose one that has, such as a VotingClassifier with "
                'voting="soft" or a LocalOutlierFactor with novelty=True.'
            )
        if sample.outcomes is not None:
            output = getattr(fitted, method)(X)
            # Some give each label a table of its own, which lacks a class that it never saw.
            if not isinstance(output, list):
                return np.asarray(output)
            seen = getattr(fitted, "classes_", [[1]] * len(output))
            by_label = zip(output, seen, strict=True)
            return np.column_stack([p[:, -1] * (len(of) > 1 or of[0] == 1) for p, of in by_label])
        if self.kind == "outlier_detector":
            self._warn_of_anomalies()
        # Without classes_, a higher score speaks for the greater label, as in scikit-learn.
        classes = list(getattr(fitted, "classes_", data.labels))
        if not set(data.labels) <= set(classes):
            raise ValueError("A training set lacks a class. Use stratified folds.")
        if method == "decision_function" and len(classes) > 2:
            refuse_pairwise_margins(fitted)
        scores = np.asarray(getattr(fitted, method)(X))
        if scores.shape[1:] != (len(classes),) and len(classes) == 2:
            scores = np.column_stack([-1.0 * scores, scores])
        if scores.shape[1:] != (len(classes),):
            raise ValueError(
                f"The estimator gave scores of shape {scores.shape[1:]} for {len(classes)} "
                "classes. Choose one that gives a score for each."
            )
        # The positive class's column, or every class's in the sample's order.
        codes = sample.positive if sample.classes is None else sample.classes.codes
        wanted = [True] if sample.classes is None else range(sample.width)
        rows = [np.argmax(codes == code) for code in wanted]
        return scores[:, [classes.index(label) for label in data.targets[rows]]]


class Model(Responder):
    """An unfitted estimator with its data."""

    _needs = ("fit",)

    def __init__(self, estimator: Any, data: Training, metric: Metric) -> None:
        super().__init__(estimator, data, metric)
        self.params: Mapping[str, Any] = {}
        # Those of them that we added unasked, which a wrapper may turn out to refuse.
        self.offered: frozenset[str] = frozenset()
        if self.pairwise and np.shape(data.X) != (data.total, data.total):
            raise ValueError(
                f"The estimator takes X as precomputed distances or similarities, so it must be "
                f"square, not of shape {np.shape(data.X)}. Give it one row and one column a case."
            )

    def _features(self, rows: Array, train: Array) -> Data:
        X = self.data.utils._safe_indexing(self.data.X, self.data.rows[rows])
        if self.pairwise:
            return self.data.utils._safe_indexing(X, self.data.rows[train], axis=1)
        return X

    def score(self, train: Array, test: Array) -> Floats:
        """Fit a fresh copy on `train`, and score `test`."""
        return self.score_for([self], train, test)[0]

    def score_for(self, responders: Sequence[Responder], train: Array, test: Array) -> list[Floats]:
        """Read one fit in several ways."""
        data = self.data
        targets = data.values if self.survival or self.kind == "regressor" else data.targets
        with data.sklearn.config_context(**data.config):
            fitted = data.sklearn.clone(self.estimator)
            params = {name: data.take(value, train) for name, value in self.params.items()}
            fit = partial(fitted.fit, self._features(train, train), targets[train])
            with _noting_errors(fitted, f"was fitted to {len(train)}"):
                metadata.fit_with(fit, params, self.offered, type(fitted).__name__)
            X = self._features(test, train)
            return [responder.respond(fitted, X) for responder in responders]


@contextmanager
def _noting_errors(estimator: Any, step: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(
            f"This arose when {type(estimator).__name__} {step} of the rows. Check that it suits X "
            "and y, and gets what it needs through params."
        )
        raise
