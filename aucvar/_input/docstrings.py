"""The documentation of the arguments that many functions share, written once."""

import re
import textwrap
from typing import Any, TypeVar

F = TypeVar("F")

_SHARED = {
    "y_true": """y_true : array_like
    One label a row, of two classes.""",
    "y_score": """y_score : array_like
    One score a row, higher for positives; or 2-D, with one column a model.""",
    "pos_label": """pos_label : optional
    The positive label. It may be left out for bool, {0, 1} and {-1, 1} labels.""",
    "ties": """ties : {"half", "zero"}
    The credit for a tied pair.""",
    "nan_policy": """nan_policy : {"raise", "omit"}
    "omit" drops each row that has a missing value in any argument or column.""",
    "weights": """sample_weight : array_like, optional
    A non-negative weight for each row.
weight_type : {"sampling", "frequency"}
    Frequencies count repeats of a row. Sampling weights matter only in proportion. Without
    weights it is ignored.""",
    "groups": """groups : array_like, optional
    The independent unit, such as the patient, when rows are repeated measures.""",
    "folds": """folds : array_like
    A label for each row; or a list of test sets, as row positions; or the (train, test) pairs of
    a scikit-learn splitter. For repeated cross-validation, give `folds` and the scores one column
    a repeat, or pass a repeated splitter's pairs.""",
    "confidence_level": """confidence_level : float
    The interval's level, strictly between 0 and 1.""",
    "alternative": """alternative : {"two-sided", "less", "greater"}
    As in `scipy.stats`: "greater" gives a lower limit only, and "less" an upper one.""",
    "variance_options": """floor : bool
    For the "unbiased" and "partition" variances: Guo's (2019) positive fix-up.
d : int
    For the "jackknife" variance: how many rows each replicate leaves out.""",
    "resample": """resample : {"stratified", "rows", "ranks"}
    What a bootstrap draws: each class's rows, any rows, or the positives' ranks
    (Drysdale 2021). With `groups`, "stratified" and "rows" both draw whole groups.""",
    "random": """n_resamples : int
    How many resamples a random method draws.
rng : int or numpy.random.Generator, optional
    The seed. It gives the same result for any `workers`.""",
    "metric": """metric : str, metric or function
    An object from `aucvar.metrics`; "auc", "average_precision" or "concordance"; or a function
    ``f(y_true, y_score, sample_weight=None)``, which is bootstrapped. Partial areas, sensitivities
    and specificities are bootstrapped only if `n_resamples` or `rng` is passed.""",
    "scores": """y_true : array_like
    One label a row; 2-D, with one column a label; or for survival, (time, event).
y_score : array_like or mapping
    One score a row; 2-D, with one column a model; or a mapping from each model's name to its
    scores, which may have a column for each class, label or repeat.""",
    "by": """by : array_like, optional
    A segment for each row, such as a user, a site or a day. Pairs form within a segment. A
    table or a mapping of columns gives their combinations.
within : array_like, optional
    Pairs form within these, such as users, and `average` is taken over them. `by` then still gives
    one figure a segment. A user who is in several segments pairs them.
average : {"equal", "rows", "positives", "pairs"}, optional
    Give one figure over the segments, with these weights. Its interval takes the segments as the
    sampled units, except that "pairs" pools them as strata. Over the labels of a 2-D `y_true`,
    "equal" and "positives" are scikit-learn's macro and weighted means.""",
    "repeats": """repeats : {"seeds", "imputations"}, optional
    A model's columns of scores are its training runs, or come from imputed data sets that the
    models share. A bare array is then one model, and a mapping several. The result is the mean,
    and its interval allows for how the columns vary too. A single column is a fixed model.""",
    "contrasts": """null : float
    The difference under the null hypothesis. To show that a model is not inferior by a margin of
    0.05, pass ``null=-0.05, alternative="greater"``.
reference : name or int, optional
    Compare each of the others with this one (other less reference), and not all pairs (earlier
    less later).""",
    "cv": """cv : int, splitter or array_like
    An integer makes that many stratified folds, which keep groups whole. Any form of the
    `folds` of `cv_auc` works too. Test sets must be disjoint within a repeat.""",
    "adjust": """adjust : {"holm", "fdr_bh", None}
    How `adjusted_pvalue` allows for many tests: Holm (1979) bounds the chance of any false
    positive, and Benjamini and Hochberg (1995) their expected share.""",
    "plan": """null : float
    The AUC under the null hypothesis.
alpha : float
    The test's level.
alternative : {"two-sided", "less", "greater"}
auc_b : float, optional
    The true AUC of a second model on the same rows.
correlation : float, optional
    With `auc_b`: the correlation of the two models' normal scores within a class.
null_difference : float
    With `auc_b`: `auc` less `auc_b` under the null, such as a non-inferiority margin.""",
    "dask_scores": """y_true : Dask array or column
    One label a row, of two classes.
y_score : Dask array, column, data frame or mapping
    One score a row; 2-D, with one column a model; or a mapping from each model's name to its
    scores.
metric : {"auc", "average_precision"} or their metric
by : Dask array or column, optional
    A segment for each row, such as a user. Without `average`, each one's figures come to the
    client.
within : Dask array or column, optional
    What `average` is taken over, in each segment of `by`. The figures of each such part then come
    to the client.
average : {"equal", "rows", "positives", "pairs"}, optional
    Give one figure over the segments, with these weights. They then stay with the workers.
folds : Dask array or column, optional
    A fold label for each row, for one repeat.""",
    "dask": """progress : bool
    Show tqdm bars on the local scheduler. A cluster has its dashboard.
**options
    The in-memory function's other arguments, at their defaults: resampling is not available
    here. Dask's scheduler sets the threads, so `workers` has no effect.""",
    "legend": """ax : matplotlib Axes, optional
    Pass the same axes for each model that is to share them.
label : str, optional
    The model's name in the legend.""",
    "workers": """workers : int
    Threads to use; -1 means all.""",
    "progress": """progress : bool
    Show a tqdm bar for work that can take seconds.""",
}
_SHARED["metrics"] = (
    _SHARED["metric"].replace("metric or function", "metric, function, list or mapping")
    + """
    A list, or a mapping from names, gives several at once, from rows that are read only once."""
)
for _name, _parts in {
    "labels": ("pos_label", "ties"),
    "rows": ("nan_policy", "weights"),
    "sample": ("labels", "rows"),
    "design": ("sample", "groups"),
    "level": ("confidence_level", "alternative"),
    "resampling": ("random", "workers", "progress"),
}.items():
    _SHARED[_name] = "\n".join(map(_SHARED.__getitem__, _parts))


def documented(function: F) -> F:
    """Replace each docstring line such as ``{y_true}`` with the shared text."""
    target: Any = function
    if target.__doc__:
        target.__doc__ = re.sub(
            r"^( *)\{(\w+)\}$",
            lambda line: textwrap.indent(_SHARED[line[2]], line[1]),
            target.__doc__,
            flags=re.MULTILINE,
        )
    return function
