"""Small named data sets, seeded random ones, and Hypothesis strategies."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from scipy.special import expit

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# The records were made with this version. Older ones shuffle groups otherwise, and can read neither
# its pickles nor today's polars frames.
OLD_SKLEARN = tuple(map(int, version("scikit-learn").split(".")[:2])) < (1, 9)


def stack(pos, neg, dtype=None):
    return np.repeat([1, 0], [len(pos), len(neg)]), np.array([*pos, *neg], dtype)


# AUC 13/18, DeLong variance 5/81.
D = stack([2.0, 4, 5], [1, 3, 4])
# Labels and two models: difference 5/16, DeLong variance 19/384.
P = (
    np.repeat([1, 0], 4),
    np.array([3.0, 5, 7, 8, 1, 2, 4, 6]),
    np.array([2.0, 7, 4, 5, 1, 6, 3, 8]),
)
# The rating table of Hanley and McNeil (1982).
RATINGS = stack(np.repeat(range(5), [3, 2, 2, 11, 33]), np.repeat(range(5), [33, 6, 6, 11, 2]))


def reference_path(name):
    path = REFERENCE_DATA / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data, which the repository does not carry")
    return path


def reference(name):
    return pd.read_csv(reference_path(name))


def normal(rows, share=0.3, shift=1.0, seed=0):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(rows) < round(share * rows)).astype(np.int64)
    return y, rng.normal(size=rows) + shift * y


def close(expected, rel=1e-12, abs=1e-15):
    if not isinstance(expected, (list, tuple, np.ndarray)):
        expected = float(expected)
    return pytest.approx(expected, rel=rel, abs=abs)


TIES = st.sampled_from(["half", "zero"])
SCORES = st.one_of(st.integers(-2, 2).map(float), st.floats(allow_nan=False))


@st.composite
def samples(draw, least=2, most=6, models=1):
    """Shuffled labels with `least` to `most` rows a class, then one score array a model."""
    m, n = draw(st.integers(least, most)), draw(st.integers(least, most))
    y = np.array(draw(st.permutations([1] * m + [0] * n)))
    column = st.lists(SCORES, min_size=m + n, max_size=m + n).map(np.array)
    return y, *(draw(column) for _ in range(models))


def risks(rows, seed=0):
    """Labels, and two models' probabilities: one near the truth, and one too extreme."""
    rng = np.random.default_rng(seed)
    x, *errors = rng.normal(size=(3, rows))
    y = rng.random(rows) < expit(x - 1)
    return y, {"a": expit(x - 1 + 0.3 * errors[0]), "b": expit(1.5 * x - 1 + errors[1])}
