"""Every metric works with every design, or refuses for a reason that docs/limits.md gives."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import aucvar
from aucvar import metrics
from tests.data import close
from tests.metrics.test_invariants import CASES, ROWS, disturbed, draw

pytestmark = pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
LIMITS = (Path(__file__).parents[2] / "docs" / "limits.md").read_text()
# Six blocks, each of which could stand alone. They make three segments of two folds.
BLOCK = np.arange(6 * ROWS) // ROWS
SEGMENT, FOLD = BLOCK // 2, BLOCK % 2
RNG = np.random.default_rng(19)
GROUPS = BLOCK * 100 + RNG.integers(24, size=len(BLOCK))
SAMPLING = {"sample_weight": RNG.uniform(1, 3, len(BLOCK))}
FREQUENCY = {"sample_weight": RNG.integers(1, 4, len(BLOCK)), "weight_type": "frequency"}
UNITS = {
    "rows": {},
    "sampling": SAMPLING,
    "frequency": FREQUENCY,
    "groups": {"groups": GROUPS},
    "weighted groups": {"groups": GROUPS, **SAMPLING},
}
PARTS = {
    "whole": {},
    "folds": {"folds": FOLD},
    "segments": {"by": SEGMENT},
    "folds of segments": {"by": SEGMENT, "folds": FOLD},
    **{name: {"by": SEGMENT, "average": name} for name in ("equal", "rows", "positives", "pairs")},
}


def blocks(metric):
    y, x = (
        np.concatenate(own) for own in zip(*(draw(metric, k)[:2] for k in range(6)), strict=True)
    )
    return y, x, disturbed(metric, x, np.random.default_rng(0).normal(size=x.shape))


def piece_by_piece(metric, y, x, units, parts):
    """Return each segment's mean over its folds, from calls that know of neither."""
    segments, folds = (parts.get(name, 0 * BLOCK) for name in ("by", "folds"))

    def alone(rows):
        weights = (
            {"sample_weight": units["sample_weight"][rows]} if "sample_weight" in units else {}
        )
        return aucvar.evaluate(y[rows], x[rows], **weights, metric=metric).estimate

    return np.array(
        [
            np.mean([alone((segments == s) & (folds == f)) for f in np.unique(folds)])
            for s in np.unique(segments)
        ]
    )


@pytest.mark.parametrize(("units", "parts"), list(itertools.product(UNITS, PARTS)))
@pytest.mark.parametrize("metric", CASES, ids=repr)
def test_a_metric_under_a_design(metric, units, parts):
    (y, a, b), units, parts = blocks(metric), UNITS[units], PARTS[parts]
    asked = units | parts | {"metric": metric}
    if isinstance(metric, metrics.MulticlassAUC) and parts.get("average") == "positives":
        assert '`average="positives"` with many classes' in LIMITS
        with pytest.raises(ValueError, match="no positives"):
            aucvar.compare(y, {"a": a, "b": b}, **asked)
        return
    one, both = aucvar.evaluate(y, a, **asked), aucvar.compare(y, {"a": a, "b": b}, **asked)
    pieces = piece_by_piece(metric, y, a, units, parts)
    if "average" not in parts:
        assert np.ravel(one.estimate) == close(pieces)
    elif parts["average"] == "equal":
        assert one.estimate == close(pieces.mean())
    else:
        assert pieces.min() - 1e-12 <= one.estimate <= pieces.max() + 1e-12
    assert both.estimates.estimate[..., 0] == close(one.estimate)
    assert both.pairs[0].test.estimate == close(-np.diff(both.estimates.estimate)[..., 0])
    for found in (one, both.pairs[0].test):
        assert np.all((found.low <= found.estimate) & (found.estimate <= found.high))
        assert np.all((found.standard_error >= 0) & (found.high > found.low))


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("metric", CASES, ids=repr)
def test_a_metric_compares_its_segments(metric, units):
    y, x, _ = blocks(metric)
    found = aucvar.compare(y, x, by=SEGMENT, **UNITS[units], metric=metric)
    pieces = piece_by_piece(metric, y, x, UNITS[units], PARTS["segments"])
    assert found.pairs[0].test.estimate == close(pieces[0] - pieces[1])
    assert 0 <= found.pvalue <= 1


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("metric", CASES, ids=repr)
def test_a_metric_takes_sparse_scores_and_gaps(metric, units):
    (y, a, b), asked = blocks(metric), UNITS[units] | {"metric": metric}
    dense = np.maximum(np.column_stack([a, b]) if a.ndim == 1 else a, 0)
    found, expected = (aucvar.evaluate(y, x, **asked) for x in (sparse.csc_array(dense), dense))
    assert (found.estimate, found.low) == (close(expected.estimate), close(expected.low))
    b[::7] = np.nan
    gappy = aucvar.evaluate(y, {"a": a, "b": b}, nan_policy="per_column", **asked)
    apart = [aucvar.evaluate(y, x, nan_policy="omit", **asked).estimate for x in (a, b)]
    assert gappy.estimate == close(apart)


@pytest.mark.parametrize("metric", CASES, ids=repr)
def test_a_metric_on_dask(metric):
    y, x, _ = blocks(metric)
    if isinstance(metric, (metrics.AUC, metrics.AveragePrecision)):
        found, expected = (own.evaluate(y, x, metric=metric) for own in (aucvar.dask, aucvar))
        assert found.low == close(expected.low)
    else:
        assert "Other metrics than the AUC and average precision" in LIMITS
        with pytest.raises(ValueError, match="On Dask, metric must be"):
            aucvar.dask.evaluate(y, x, metric=metric)
