"""Make a cross-validation's folds, and check them before any model is fitted."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from aucvar._analysis.folds import Folded
from aucvar._analysis.models import Model
from aucvar._errors import import_extra
from aucvar._input.containers import Column
from aucvar._input.folds import (
    Split,
    as_test_sets,
    assign_folds,
    check_fold_count,
    check_folds,
    check_groups_apart,
    read_splits,
)
from aucvar._input.options import check_integer
from aucvar._input.resampling import make_rng
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._typing import Array, Codes, Seed

MAX_REFITS = 10_000


def make_splits(cv: Any, model: Model, sample: Sample, total_rows: int, rng: Seed) -> list[Split]:
    """Return the splits as positions in the sample."""
    count = len(sample.positive)
    if cv is None or isinstance(cv, Integral):
        folds = 5 if cv is None else check_integer(cv, "cv", 2)
        check_fold_count(folds, count)
        if folds > min(sample.n_pos, sample.n_neg) // 2:
            raise ValueError(
                f"cv={folds} leaves a fold with fewer than two rows of the smaller class, which "
                f"has {min(sample.n_pos, sample.n_neg)}. Use fewer folds."
            )
        selection = import_extra("sklearn.model_selection", "cross_validate_auc")
        kind = (
            selection.StratifiedKFold if sample.groups is None else selection.StratifiedGroupKFold
        )
        seed = None if rng is None else int(make_rng(rng).integers(2**32))
        cv = kind(folds, shuffle=rng is not None, random_state=seed)
    elif rng is not None:
        raise ValueError("rng only shuffles an integer cv. Give the splitter its own random_state.")
    if hasattr(cv, "test_fold"):
        cv = cv.split()  # A PredefinedSplit counts the rows that were omitted too.
    elif hasattr(cv, "get_n_splits"):
        groups = None if sample.group_labels is None else sample.group_labels[sample.groups]
        X = model.features(np.arange(count))
        return read_splits(list(cv.split(X, model.targets, groups)), count, "cv")
    if not np.iterable(cv) or isinstance(cv, str):
        raise TypeError(f"cv must be an integer, a splitter or (train, test) pairs, not {cv!r}.")
    position = np.full(total_rows, -1)
    position[model.rows] = np.arange(count)
    splits = []
    for train, test in read_splits(as_test_sets(cv, total_rows), total_rows, "cv"):
        rest = np.setdiff1d(np.arange(total_rows), test) if train is None else train
        splits.append(Split(*(at[at >= 0] for at in (position[rest], position[test]))))
    return splits


class Plan(NamedTuple):
    """Checked folds, before any model is fitted."""

    splits: list[Split]
    codes: Codes  # By row and repeat; -1 for rows that are never tested.
    tested: Array
    sample: Sample  # Of the tested rows, with their folds.


def plan_folds(metric: Metric, splits: list[Split], sample: Sample, refit: bool) -> Plan:
    if not splits:
        raise ValueError("cv gives no folds. If it is a generator, it may have been used already.")
    codes = assign_folds(splits, len(sample.positive), "cv")
    tested = np.flatnonzero(codes[:, 0] >= 0)
    part = sample.take(tested)
    part.folds = check_folds([Column(column) for column in codes[tested].T], part)
    Folded(metric, part)
    if sample.groups is not None and sample.group_labels is not None:
        check_groups_apart(splits, sample.groups, sample.group_labels)
    if refit:
        _check_refit(splits, len(codes), len(part.folds[0].labels))
    return Plan(splits, codes, tested, part)


def _check_refit(splits: list[Split], rows: int, folds: int) -> None:
    fits = len(splits) * (folds - 1) // 2
    if folds < 3:
        reason = "needs at least three folds"
    elif fits > MAX_REFITS:
        reason = f"would take {fits:,} more fits, above the limit of {MAX_REFITS:,}"
    elif (
        any(
            train is None or not len(train) == len(np.unique(train)) == rows - len(test)
            for train, test in splits
        )
        or sum(len(test) for _, test in splits[:folds]) != rows
    ):
        reason = "needs each training set to be the rest of the data, and every row tested"
    else:
        return
    raise ValueError(f'variance="refit" {reason}. Use variance="folds".')
