"""Make a cross-validation's folds, and check them before any model is fitted."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from aucvar._engine.measure import check_design
from aucvar._errors import import_extra
from aucvar._input.containers import Column
from aucvar._input.folds import (
    DISJOINT,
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
from aucvar._studies.estimators.metadata import splits_by_group
from aucvar._studies.estimators.models import Training
from aucvar._typing import Array, Codes, Seed


def make_splits(cv: Any, data: Training, rng: Seed, params: Mapping[str, Any]) -> list[Split]:
    """Return the splits as positions in the sample."""
    sample, total_rows, count = data.sample, data.total, len(data.rows)
    strata = data.targets
    if cv is None or isinstance(cv, Integral):
        folds = 5 if cv is None else check_integer(cv, "cv", 2)
        check_fold_count(folds, count)
        sizes = np.bincount(data.codes)
        if sample.direction or sample.outcomes:
            # A fold need not hold each grade or a censored row, so rare ones join the commonest.
            strata = np.where(sizes[data.codes] < folds, sizes.argmax(), data.codes)
        elif folds > (fewest := int(sizes.min())) // 2:
            raise ValueError(
                f"cv={folds} leaves a fold with fewer than two rows of the smaller class, which "
                f"has {fewest}. Use fewer folds."
            )
        selection = import_extra("sklearn.model_selection", "Cross-validation")
        grouped = sample.groups is not None
        splitter = selection.StratifiedGroupKFold if grouped else selection.StratifiedKFold
        seed = None if rng is None else int(make_rng(rng).integers(2**32))
        cv = splitter(folds, shuffle=rng is not None, random_state=seed)
    elif rng is not None:
        raise ValueError("rng only shuffles an integer cv. Give the splitter its own random_state.")
    if hasattr(cv, "p") and hasattr(cv, "get_n_splits") and cv.p > 1:
        raise ValueError(f"The test sets of {cv} overlap. {DISJOINT}")  # And may number billions.
    if hasattr(cv, "test_fold"):
        cv = cv.split()  # A PredefinedSplit counts the rows that were omitted too.
    elif hasattr(cv, "get_n_splits"):
        if sample.groups is None and splits_by_group(cv):
            raise ValueError(f"cv={cv} splits by group. Pass each row's group as groups=.")
        groups = None if sample.group_labels is None else sample.group_labels[sample.groups]
        rows = np.arange(count)
        extra = {name: data.take(value, rows) for name, value in params.items()}
        pairs = cv.split(data.take(data.X, rows), strata, groups, **extra)
        return read_splits(list(pairs), count, "cv")
    if not np.iterable(cv) or isinstance(cv, str):
        raise TypeError(f"cv must be an integer, a splitter or (train, test) pairs, not {cv!r}.")
    position = np.full(total_rows, -1)
    position[data.rows] = np.arange(count)
    splits = []
    for train, test in read_splits(as_test_sets(cv, total_rows), total_rows, "cv"):
        rest = np.setdiff1d(np.arange(total_rows), test) if train is None else train
        splits.append(Split(*(kept[kept >= 0] for kept in (position[rest], position[test]))))
    return splits


class Plan(NamedTuple):
    """Checked folds, before any model is fitted."""

    splits: list[Split]
    codes: Codes  # By row and repeat; -1 for rows that are never tested.
    tested: Array
    sample: Sample  # Of the tested rows, with their folds.


def plan_folds(metric: Metric, splits: list[Split], sample: Sample) -> Plan:
    if not splits:
        raise ValueError("cv gives no folds. If it is a generator, it may have been used already.")
    codes = assign_folds(splits, len(sample.positive), "cv")
    tested = np.flatnonzero(codes[:, 0] >= 0)
    part = sample.take(tested)
    part.folds = check_folds([Column(column) for column in codes[tested].T], part)
    if part.outcomes is None:
        check_design(metric, part)
    if sample.groups is not None and sample.group_labels is not None:
        check_groups_apart(splits, sample.groups, sample.group_labels)
    return Plan(splits, codes, tested, part)
