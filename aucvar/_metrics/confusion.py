"""The counts and rates at a threshold."""

from collections.abc import Callable

import numpy as np

from aucvar._typing import Number

# Each is a function of the true and false positives, and of all the positives and negatives.
CONFUSION: dict[str, Callable[[Number, Number, Number, Number], Number]] = {
    "tn": lambda tp, fp, m, n: n - fp,
    "fn": lambda tp, fp, m, n: m - tp,
    "sensitivity": lambda tp, fp, m, n: tp / m,
    "specificity": lambda tp, fp, m, n: (n - fp) / n,
    "precision": lambda tp, fp, m, n: tp / np.where(tp + fp > 0, tp + fp, np.nan),
    "accuracy": lambda tp, fp, m, n: (tp + (n - fp)) / (m + n),
    "f1": lambda tp, fp, m, n: 2 * tp / (tp + fp + m),
}
