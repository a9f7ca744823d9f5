"""The ROC curve at a time. Its intervals allow for its weights being estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aucvar._engine.batching import by_segment, map_blocks
from aucvar._engine.design import measure_runs
from aucvar._engine.inference.intervals import Inference, infer
from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import Method, Need
from aucvar._input.options import Level
from aucvar._input.sample import Sample
from aucvar._metrics.at_time import Uncensored
from aucvar._metrics.sensitivity import SensitivityAt, SpecificityAt
from aucvar._metrics.survival import UnderCensoring
from aucvar._resampling.batches import repeat_rows
from aucvar._typing import Array, Floats

_METHOD = Method("influence function", "score")
_BAND = np.linspace(0, 1, 51)


def uncensored(sample: Sample) -> tuple[Sample, Array]:
    """Return the cases and controls as two weighted classes, and which rows those are."""
    (weights,) = map_blocks(lambda block: Uncensored.of(block.batch).weights, by_segment(sample))
    if sample.weights is not None:  # Extreme ones were rescaled.
        weights *= sample.weights.sum() / weights.sum()
    kept = np.flatnonzero(weights)
    two_classes = replace(sample, weights=weights, frequency=False, times=None, roles=None)
    return two_classes.take(kept), kept


def without_frequencies(sample: Sample) -> Sample:
    """Repeat each row by its frequency, as `UnderCensoring` needs."""
    if sample.frequencies is None:
        return sample
    rows = repeat_rows(np.arange(len(sample.positive)), sample.frequencies, "A curve at a time")
    return replace(sample, weights=None, frequency=False).take(rows)


def heights(sample: Sample, targets: Sequence[float], sideways: bool, level: Level) -> Inference:
    """Return what `curve.heights` does."""
    sample, by_target = without_frequencies(sample).share(), []
    for target in targets:
        metric = UnderCensoring((SpecificityAt if sideways else SensitivityAt)(target))
        by_target.append(infer(metric, measure(metric, sample, _METHOD), _METHOD, level))
    figures = [name for name, value in by_target[0].items() if isinstance(value, float)]
    figures.remove("confidence_level")
    return by_target[0] | {name: np.array([of[name] for of in by_target]) for name in figures}


def band(sample: Sample, level: Level) -> tuple[Floats, Floats, Floats]:
    """A band has to reach the corners, so it does not warn of the few rows there."""
    layout, limits = by_segment(without_frequencies(sample).share()), []
    check_design(UnderCensoring(SensitivityAt(0.5)), sample)
    for rate in _BAND[:-1]:
        metric = UnderCensoring(SensitivityAt(1 - rate))
        (moments,) = measure_runs(metric, layout, _METHOD, Need.VARIANCES)
        fields = infer(metric, moments, _METHOD, level)
        limits.append((fields["low"], fields["high"]))
    low, high = np.transpose([*limits, (1, 1)])
    return _BAND, low, high
