"""The analysis of Obuchowski and Rockette (1995), with Hillis's (2007) degrees of freedom."""

import math
from typing import NamedTuple

import numpy as np

from aucvar._arrays import divide
from aucvar._engine.inference.differences import Contrasts, pair_as_joint, test_pairs
from aucvar._engine.inference.intervals import Inference, interval
from aucvar._engine.inference.joint import ratio_test
from aucvar._engine.inference.pivots import Wald
from aucvar._engine.measure import check_design, measure
from aucvar._engine.methods import Method, Need
from aucvar._engine.moments import ROUNDED_VARIANCE
from aucvar._engine.standings import Standings
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.metric import UNIT
from aucvar._typing import Floats, Mask

METHOD = "Obuchowski-Rockette"
_ALIKE = "The readers' AUCs agree exactly, as when all are perfect."
_CURE = 'Use variance="delong"'


class Panel(NamedTuple):
    """Values by modality and reader, with their covariances over cases."""

    values: Floats
    # For each two modalities, those summed over each reader alone, and over all pairs of readers.
    of_same: Floats
    of_all: Floats
    random: bool

    def mean_covariances(self) -> tuple[Floats, Floats]:
        """Return, for each two modalities, the mean covariance of one reader and that of two."""
        count = self.values.shape[1]
        return self.of_same / count, (self.of_all - self.of_same) / max(count * (count - 1), 1)

    def error(
        self, squares: Floats, within: Floats, shared: Floats, df: int
    ) -> tuple[Floats, Floats]:
        """Return the variance of the readers' mean times their number, and its df."""
        count = self.values.shape[1]
        if not self.random:
            error = within + (count - 1) * shared
            return np.where(abs(error) < 1e-17, 0, error), np.full_like(error, math.inf)
        squares = np.where(squares < ROUNDED_VARIANCE, 0, squares)
        error = squares + count * np.where(shared < 1e-17, 0, shared)
        return error, df * divide(error, squares, math.inf) ** 2

    def means(self) -> Wald:
        """Return each modality's mean over readers, from its own data."""
        count, (within, shared) = self.values.shape[1], self.mean_covariances()
        squares = self.values.var(axis=1, ddof=min(count - 1, 1))
        error, df = self.error(squares, within.diagonal(), shared.diagonal(), count - 1)
        return Wald(self.values.mean(axis=1), error / count, df)


class Readers(NamedTuple):
    """Each reader's AUC in each modality, and how they covary over cases."""

    aucs: Floats
    covariance: Standings

    @classmethod
    def of(cls, sample: Sample, modalities: int, variance: str, workers: int) -> "Readers":
        check_design(THE_AUC, sample)
        method = Method(variance, options=Resampling(workers=workers))
        moments = measure(THE_AUC, sample, method, Need.COVARIANCE)
        assert isinstance(moments.covariance, Standings)
        return cls(moments.estimate.reshape(modalities, -1), moments.covariance)

    def of_sums(self, *sets: Mask) -> Floats:
        """Return the covariances of the sums over each set of readers, in each modality in turn."""
        by_modality = np.eye(len(self.aucs), dtype=bool)
        return self.covariance.of_sums(
            np.vstack([np.kron(by_modality, members) for members in sets])
        )

    def panel(self, members: Mask, of_all: Floats, random: bool) -> Panel:
        """Return some readers, whose `of_sums` is `of_all`."""
        models = np.arange(self.aucs.size, dtype=np.int64).reshape(self.aucs.shape)[:, members]
        first, second = np.broadcast_arrays(models[:, None], models)
        by_reader = self.covariance.covariances(first.ravel(), second.ravel()).reshape(first.shape)
        return Panel(self.aucs[:, members], by_reader.sum(axis=2), of_all, random)


def intervals(means: Wald, level: Level) -> Inference:
    """An axis of length 1 is left out."""
    shape = means.estimate.squeeze().shape
    return interval(means, level, UNIT, _ALIKE, shape, _CURE) | {"method": METHOD}


def compare_modalities(panel: Panel, contrasts: Contrasts) -> tuple[list[Inference], Inference]:
    """Return each pair's test, on the error that they all share, and the joint one."""
    (count, readers), means = panel.values.shape, panel.values.mean(axis=1)
    residuals = panel.values - means[:, None] - panel.values.mean(axis=0) + means.mean()
    interaction = (count - 1) * (readers - 1)
    # Within a modality less across two: Var - Cov1, and Cov2 - Cov3.
    within, shared = (
        (count * table.trace() - table.sum()) / (count * (count - 1))
        for table in panel.mean_covariances()
    )
    mean_square = np.square(residuals).sum() / interaction
    error, df = map(float, panel.error(mean_square, within, shared, interaction))
    first, second = contrasts.pairs(count)
    gaps = Wald(
        means[first] - means[second],
        np.full(len(first), 2 * error / readers),
        np.full(len(first), df),
    )
    pairs = _tests(gaps, contrasts)
    return pairs, ratio_test(
        readers * float(means.var(ddof=1)), error, count - 1, df if panel.random else None
    )


def against_panel(
    readers: Readers, alone: int, random: bool, contrasts: Contrasts
) -> tuple[Wald, Wald, tuple[list[Inference], Inference]]:
    """Return one reader's AUCs, the others' means, and the tests of their difference."""
    (modalities, count), chosen = readers.aucs.shape, np.arange(readers.aucs.shape[1]) == alone
    sums = readers.of_sums(chosen, ~chosen).reshape(2, modalities, 2, modalities)
    one = readers.panel(chosen, sums[0, :, 0], random=False)
    others = readers.panel(~chosen, sums[1, :, 1], random)
    # Each of the others' differences from the one has its variance, less twice their covariance.
    count, between = count - 1, sums[0, :, 1] + sums[1, :, 0]
    of_same = count * one.of_same - between + others.of_same
    of_all = count**2 * one.of_all - count * between + others.of_all
    gaps = Panel(one.values - others.values, of_same, of_all, random).means()
    if len(gaps.estimate) > 1:
        gaps = Wald(*gaps.table[:, :, None])
    (pair,) = _tests(gaps, contrasts)
    return one.means(), others.means(), ([pair], pair_as_joint(pair))


def _tests(gaps: Wald, contrasts: Contrasts) -> list[Inference]:
    return test_pairs(gaps, contrasts, 1.0, gaps.estimate.shape, {"method": METHOD}, _CURE)
