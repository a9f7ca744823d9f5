"""The analysis of Obuchowski and Rockette (1995), with Hillis's (2007) degrees of freedom.

A reader has no terms on the cases that they did not see, so a split plot needs no formula of its
own (Obuchowski, Gallas and Hillis 2012).
"""

import math
from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.covariance import Terms
from aucvar._engine.inference.differences import Contrasts, least_pvalue, pair_as_joint, test_pairs
from aucvar._engine.inference.intervals import Inference, interval
from aucvar._engine.inference.joint import ratio_test
from aucvar._engine.inference.pivots import Wald
from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import ROUNDED_VARIANCE
from aucvar._engine.repeats import between_runs, over_runs
from aucvar._engine.standings import Standings
from aucvar._input.options import Level
from aucvar._input.readings import Readings
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._native.design import Status
from aucvar._typing import Array, Floats, Mask

METHOD = "Obuchowski-Rockette"
_ALIKE = "The readers' figures agree exactly, as when all are perfect."
_CURE = 'Use variance="delong"'
_ROUNDED = 1e-17  # Sums of covariances that cancel leave this much.


def require_two_classes(metric: Metric) -> None:
    """A reader has one figure in a modality, whose covariances come from its influence values."""
    if metric._values:
        raise ValueError(f"reader_study takes one {metric._listed} at a time. Call it for each.")
    if metric._variance_name == "bootstrap" or not metric._is_of_two_classes:
        raise ValueError(
            f"reader_study cannot take {metric._title}. Pass a metric of two classes from "
            'aucvar.metrics, such as "auc" or AtThreshold(3, "sensitivity").'
        )


def choose_method(metric: Metric, sample: Sample, variance: str, workers: int) -> Method:
    """Only the AUCs of all the same independent cases have exact covariances."""
    if not (metric._has_exact_sums and sample.is_plain):
        if variance == "jackknife":
            raise ValueError(
                'variance="jackknife" is for the AUC of a fully crossed study without groups. '
                "Leave it out, for the covariances of the influence values."
            )
        variance = metric._variance_name
    return Method(variance, options=Resampling(workers=workers))


def _between_readers(values: Floats) -> tuple[Floats, Array]:
    """Return s^2 / r of each row's mean, and r. NaN marks a reader who is not in a row."""
    present = ~np.isnan(values)
    counts = present.sum(axis=1)
    deviations = (values - np.nanmean(values, axis=1)[:, None])[present]
    between = between_runs(deviations, counts)
    return np.where(between * counts < ROUNDED_VARIANCE, 0, between), counts


def _with_readers(shared: Floats, parts: list[tuple[Floats, Array]]) -> tuple[Floats, Floats]:
    """Return a variance and its df. `parts` has each part between readers, with its own df."""
    between = np.sum([part for part, _ in parts], axis=0)
    variance = over_runs(np.where(shared < _ROUNDED, 0, shared), between)
    inverse_dfs = [divide(part, variance) ** 2 / np.maximum(df, 1) for part, df in parts]
    return variance, divide(1, np.sum(inverse_dfs, axis=0), math.inf)


def _of_cases_alone(variance: Floats) -> tuple[Floats, Floats]:
    return np.where(abs(variance) < _ROUNDED, 0, variance), np.full_like(variance, math.inf)


class Panel(NamedTuple):
    """Values by modality and reader, with their covariances over cases."""

    values: Floats  # NaN where a reader is not in a modality.
    # For each two modalities, those summed over each reader alone, and over all pairs of readers.
    of_same: Floats
    of_all: Floats
    random: bool

    @property
    def in_both(self) -> Array:
        """How many readers each two modalities share."""
        present = (~np.isnan(self.values)).astype(np.int64)
        return np.asarray(present @ present.T)

    def shared(self) -> Floats:
        """Return, for each two modalities, what their means covary by through the cases.

        With random readers that is the mean covariance of two different ones: Cov2 or Cov3.
        """
        pairs = np.outer(*[self.in_both.diagonal()] * 2)
        if self.random:
            return divide(self.of_all - self.of_same, pairs - self.in_both)
        return np.asarray(self.of_all / pairs)

    def means(self) -> Wald:
        """Return each modality's mean over readers, from its own data."""
        (between, counts), shared = _between_readers(self.values), self.shared().diagonal()
        parts = [(between, counts - 1)]
        errors = _with_readers(shared, parts) if self.random else _of_cases_alone(shared)
        return Wald(np.nanmean(self.values, axis=1), *errors)

    def pooled_error(self) -> tuple[float, float]:
        """Where all readers are in every modality: the pairs' mean variance 2 D / r, and its df."""
        (count, readers), table = self.values.shape, self.shared()
        shared = 2 * (count * table.trace() - table.sum()) / (count * (count - 1))
        # The readers' means over modalities cancel in a difference. What is left is MS(TR).
        between, _ = _between_readers(self.values - self.values.mean(axis=0))
        part = 2 * between.sum() / (count - 1), np.array((count - 1) * (readers - 1))
        variance, df = _with_readers(shared, [part]) if self.random else _of_cases_alone(shared)
        return float(variance), float(df)

    def unpooled_errors(self, first: Array, second: Array) -> tuple[Floats, Floats]:
        """Return each difference's variance and df, where the modalities' readers differ.

        The readers who are in both are paired, if there are two. The others are independent.
        """
        table = self.shared()
        shared = table[first, first] + table[second, second] - 2 * table[first, second]
        if not self.random:
            return _of_cases_alone(shared)
        (between, counts), in_both = _between_readers(self.values), self.in_both[first, second]
        in_both = in_both * (in_both > 1)
        parts = [(between[k] * (1 - in_both / counts[k]), counts[k] - 1) for k in (first, second)]
        shares, of_paired = self.values / counts[:, None], np.zeros(len(first))
        if (paired := in_both > 0).any():
            of_paired[paired], _ = _between_readers((shares[first] - shares[second])[paired])
        return _with_readers(shared, [*parts, (of_paired * in_both**2, in_both - 1)])


class Readers(NamedTuple):
    """Each reader's figure in each modality, and how they covary over cases."""

    # NaN where a reader is not in a modality. The others are the covariance's models.
    values: Floats
    covariance: Standings | Terms

    @classmethod
    def of(cls, metric: Metric, readings: Readings, method: Method) -> "Readers":
        sample, present = readings.sample, readings.present
        if not sample.has_missing:
            check_design(metric, sample)
        need = Need.COVARIANCE if sample.is_plain else Need.TERMS
        moments = measure(metric, sample, method, need, tolerant=True)
        if (failed := moments.status[0] >= Status.TOO_FEW_UNITS).any():
            name = readings.name(*np.argwhere(present)[failed.argmax()])
            units = "cases" if sample.groups is None else "groups"
            raise ValueError(
                f"The readings by {name} give no {metric._title} with a variance. That needs two "
                f"{units} of each class that it counts, and for a predictive value ratings on that "
                "side of the threshold. Add readings, or drop that reader."
            )
        assert isinstance(moments.covariance, (Standings, Terms))
        values = np.full(present.shape, np.nan)
        values[present] = moments.estimate[0]
        return cls(values, moments.covariance)

    def of_sums(self, *sets: Mask) -> Floats:
        """Return the covariances of the sums over each set of readers, in each modality in turn."""
        by_modality = np.eye(len(self.values), dtype=bool)
        members = np.vstack([np.kron(by_modality, members) for members in sets])
        return self.covariance.of_sums(members[:, ~np.isnan(self.values).ravel()])

    def panel(self, members: Mask, of_all: Floats, random: bool) -> Panel:
        """Return some readers, whose `of_sums` is `of_all`."""
        present = ~np.isnan(self.values)
        models = present.cumsum(dtype=np.int64).reshape(present.shape)[:, members] - 1
        first, second = np.broadcast_arrays(models[:, None], models)
        in_both, by_reader = present[:, None, members] & present[:, members], np.zeros(first.shape)
        by_reader[in_both] = self.covariance.covariances(first[in_both], second[in_both])
        return Panel(self.values[:, members], by_reader.sum(axis=2), of_all, random)


def intervals(metric: Metric, means: Wald, level: Level) -> Inference:
    """An axis of length 1 is left out."""
    shape = means.estimate.squeeze().shape
    return interval(means, level, metric._bounds, _ALIKE, shape, _CURE) | {"method": METHOD}


def compare_modalities(
    metric: Metric, panel: Panel, contrasts: Contrasts
) -> tuple[list[Inference], Inference]:
    """Return each pair's test, and the joint one."""
    means, (first, second) = np.nanmean(panel.values, axis=1), contrasts.pairs(len(panel.values))
    gaps = means[first] - means[second]
    if np.isnan(panel.values).any():
        pairs = _tests(metric, Wald(gaps, *panel.unpooled_errors(first, second)), contrasts)
        return pairs, least_pvalue(pairs) if len(pairs) > 1 else pair_as_joint(pairs[0])
    variance, df = panel.pooled_error()
    errors = np.full(len(gaps), variance), np.full(len(gaps), df)
    pairs = _tests(metric, Wald(gaps, *errors), contrasts)
    squares = 2 * float(means.var(ddof=1))
    return pairs, ratio_test(squares, variance, len(means) - 1, df if panel.random else None)


def against_panel(
    metric: Metric, readers: Readers, alone: int, random: bool, contrasts: Contrasts
) -> tuple[Wald, Wald, tuple[list[Inference], Inference]]:
    """Return one reader's figures, the others' means, and the tests of their difference."""
    modalities, chosen = len(readers.values), np.arange(readers.values.shape[1]) == alone
    sums = readers.of_sums(chosen, ~chosen).reshape(2, modalities, 2, modalities)
    one = readers.panel(chosen, sums[0, :, 0], random=False)
    others = readers.panel(~chosen, sums[1, :, 1], random)
    # Each of the others' differences from the one has its variance, less twice their covariance.
    # Only the diagonals are read, so each modality's own count will do.
    count, between = others.in_both.diagonal(), sums[0, :, 1] + sums[1, :, 0]
    of_same = count * one.of_same - between + others.of_same
    of_all = count**2 * one.of_all - count * between + others.of_all
    gaps = Panel(one.values - others.values, of_same, of_all, random).means()
    if len(gaps.estimate) > 1:
        gaps = Wald(*gaps.table[:, :, None])
    (pair,) = _tests(metric, gaps, contrasts)
    return one.means(), others.means(), ([pair], pair_as_joint(pair))


def _tests(metric: Metric, gaps: Wald, contrasts: Contrasts) -> list[Inference]:
    span = metric._bounds[1] - metric._bounds[0]
    return test_pairs(gaps, contrasts, span, gaps.estimate.shape, {"method": METHOD}, _CURE)
