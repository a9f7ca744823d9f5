"""Choose a model by the one-standard-error rule."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aucvar._engine.inference.intervals import standard_error
from aucvar._engine.measure import estimates, measure
from aucvar._engine.methods import CV_VARIANCES, Method, choose_variance
from aucvar._errors import warn
from aucvar._input.arguments import check_sample
from aucvar._input.docstrings import documented
from aucvar._input.numeric import read_per_model
from aucvar._input.options import check_between, check_choice, check_flag, refuse_unused
from aucvar._input.resampling import N_RESAMPLES, check_resampling
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
from aucvar._results.selection import Selection
from aucvar._studies.selection import best_model, choose_by_folds, complexities, simplest_above
from aucvar._typing import Data, Floats, NanPolicy, Resample, Seed, Ties, WeightType

# For these, LightGBM spells "no limit" as -1, and XGBoost as 0.
_LIMITS = ("max_depth", "max_leaves", "max_leaf_nodes", "max_iter", "max_delta_step")


@documented
def select_one_se(
    y_true: Data,
    y_score: Data,
    *,
    complexity: Data = None,
    folds: Data = None,
    variance: Data = None,
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    sample_weight: Data = None,
    weight_type: WeightType = "sampling",
    groups: Data = None,
    floor: bool = False,
    d: int = 1,
    resample: Resample = "stratified",
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    workers: int = 1,
    progress: bool = False,
) -> Selection:
    """Choose the simplest model whose AUC is within one standard error of the best.

    Parameters
    ----------
    {y_true}
    y_score : array_like
        One column a model.
    complexity : array_like, optional
        A number for each model. Without it, columns run from the simplest to the most complex.
    folds : array_like, optional
        The folds of out-of-fold scores, as in `cv_auc`, for one repeat. The AUCs are then
        cross-validated ones.
    variance : str, float or array_like, optional
        A method of `auc_variance`, or with `folds` one of `cv_auc`. Or your own figure, such as
        one from `refit_variance`: the best model's, or one for each model.
    {design}
    {variance_options}
    {resample}
    {resampling}

    Returns
    -------
    Selection

    Examples
    --------
    >>> import aucvar
    >>> models = [2, 7, 4, 5, 1, 6, 3, 8], [3, 5, 7, 8, 1, 2, 4, 6], [3, 7, 6, 8, 1, 2, 4, 5]
    >>> scores = list(zip(*models))
    >>> result = aucvar.select_one_se([1, 1, 1, 1, 0, 0, 0, 0], scores)
    >>> result.best, result.selected
    (2, 1)
    """
    options = check_resampling(resample, d, n_resamples, rng, workers, progress)
    supplied = variance is not None and not isinstance(variance, str)
    if supplied or folds is not None:
        source = ("variance", "supplied") if supplied else ("folds", "given")
        options.refuse_unused(*source, ())
        refuse_unused(*source, (), floor=floor)
    rows = RowOptions(pos_label, ties, nan_policy, sample_weight, weight_type, groups)
    sample = check_sample(y_true, y_score, rows, folds)
    if len(sample.folds) > 1:
        raise ValueError("folds must be a single repeat here, as the columns are models.")
    (aucs,) = estimates(THE_AUC, sample, options.workers)
    sizes = complexities(complexity, len(aucs), sample.names)
    best = best_model(aucs, sizes)
    if supplied:
        if np.iterable(variance) or np.ndim(variance):
            variance = read_per_model(variance, len(aucs), "variance", sample.names)[best]
        of_best = check_between(variance, "variance", closed=True)
    else:
        if folds is None:
            chosen = choose_variance(variance, "variance", floor, options, sample.is_simple)
        else:
            name = "influence" if variance is None else variance
            chosen = Method(check_choice(name, CV_VARIANCES, "variance"), options=options)
        of_best = measure(THE_AUC, sample.models([best]), chosen).variance.item()
    error = standard_error(of_best)
    if error == 0:
        warn(
            "The best model's standard error is 0, so the rule can only choose the best. If it "
            "separates its training data, use out-of-fold scores."
        )
    threshold = float(aucs[best] - error)
    return Selection(
        selected=simplest_above(aucs, sizes, threshold),
        best=best,
        aucs=aucs,
        complexity=sizes,
        standard_error=error,
        threshold=threshold,
        names=sample.names,
    )


@dataclass(frozen=True)
class OneSERule:
    """The one-standard-error rule, as the `refit` of scikit-learn's `GridSearchCV`.

    Parameters
    ----------
    complexity : str, callable or sequence, optional
        The parameter that grows with a model's complexity; a function from a candidate's
        parameters to a number; or a number for each candidate. Without it, candidates run from
        the simplest to the most complex. None and infinity are the most complex, and so is 0 or -1
        of a named limit such as ``max_depth``.
    metric : str
        The key of the AUC in a `scoring` dict.
    variance_metric : str, optional
        The key of a scorer that gives each fold's `auc_variance`. The standard error is then that
        of ``cv_auc(variance="folds")``. Without it, it is the standard deviation of the best
        model's fold AUCs over the root of their number (Breiman et al. 1984). Both assume one
        repeat.
    paired : bool
        Use the standard error of each candidate's difference from the best, over the folds. The
        best one's own is mostly shared by all, so the published rule picks too simple a model.

    Examples
    --------
    >>> import aucvar
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.ensemble import ExtraTreesClassifier
    >>> from sklearn.model_selection import GridSearchCV
    >>> search = GridSearchCV(
    ...     ExtraTreesClassifier(20, random_state=0),
    ...     {"max_depth": [1, 2, 4, 8]},
    ...     scoring="roc_auc",
    ...     refit=aucvar.OneSERule("max_depth"),
    ... ).fit(*load_breast_cancer(return_X_y=True))
    >>> search.best_params_["max_depth"] < 8
    True
    """

    complexity: str | Callable[[dict[str, Any]], float] | Sequence[float] | None = None
    metric: str = "score"
    variance_metric: str | None = None
    paired: bool = False

    def __post_init__(self) -> None:
        if check_flag(self.paired, "paired") and self.variance_metric is not None:
            raise ValueError(
                "paired=True takes its standard error from the folds' differences, so it has no "
                "use for variance_metric. Pass one of the two."
            )

    def __call__(self, cv_results: Mapping[str, Any]) -> int:
        """Return the position of the chosen candidate. Those that failed to fit are passed over."""
        by_fold = _split_scores(cv_results, self.metric)
        name = self.variance_metric
        variances = None if name is None else _split_scores(cv_results, name)
        sizes = complexities(self._measure(cv_results["params"]), by_fold.shape[1], finite=False)
        return choose_by_folds(by_fold, variances, sizes, self.paired)

    def _measure(self, candidates: list[dict[str, Any]]) -> Data:
        name = self.complexity
        if callable(name):
            sizes = [name(params) for params in candidates]
        elif isinstance(name, str):
            sizes = [params.get(name, name) for params in candidates]
            if any(isinstance(size, str) or np.ndim(size) for size in sizes):
                raise ValueError(
                    f"complexity={name!r} is not a number or None in every candidate. Pass a "
                    "function from a candidate's parameters to a number."
                )
            if name.rpartition("__")[2] in _LIMITS:
                sizes = [np.inf if size is None or size <= 0 else size for size in sizes]
        elif isinstance(name, (list, tuple)):
            sizes = list(name)
        else:
            return name
        return [np.inf if size is None else size for size in sizes]


def _split_scores(cv_results: Mapping[str, Any], metric: str) -> Floats:
    """Return one row a fold, and one column a candidate."""
    rows: list[Any] = []
    while (key := f"split{len(rows)}_test_{metric}") in cv_results:
        rows.append(cv_results[key])
    if len(rows) < 2:
        raise ValueError(
            f"The search has no scores named {metric!r} from two or more folds. With a scoring "
            "dict, pass its keys as metric= and variance_metric=."
        )
    return np.array(rows, float)
