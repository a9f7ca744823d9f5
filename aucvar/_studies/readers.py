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
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._metrics.metric import UNIT
from aucvar._typing import Floats

METHOD = "Obuchowski-Rockette"
_ALIKE = "The readers' AUCs agree exactly, as when all are perfect."
_CURE = 'Use variance="delong"'


class Panel(NamedTuple):
    """Values by modality and reader. Their covariances over cases have those two axes twice."""

    values: Floats
    covariance: Floats
    random: bool

    def combined(self, mix: Floats) -> "Panel":
        """Return the panel whose readers are the linear combinations in the rows of `mix`."""
        half_mixed = np.einsum("ar,irjs->iajs", mix, self.covariance)
        covariance = np.einsum("bs,iajs->iajb", mix, half_mixed)
        return Panel(np.einsum("ar,ir->ia", mix, self.values), covariance, self.random)

    def mean_covariances(self) -> tuple[Floats, Floats]:
        """Return, for each two modalities, the mean covariance of one reader and that of two."""
        count, same = self.values.shape[1], np.einsum("irjr->ij", self.covariance)
        return same / count, (self.covariance.sum(axis=(1, 3)) - same) / max(count * (count - 1), 1)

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


def panel_of(sample: Sample, modalities: int, variance: str, random: bool, workers: int) -> Panel:
    check_design(THE_AUC, sample)
    method = Method(variance, options=Resampling(workers=workers))
    moments = measure(THE_AUC, sample, method, Need.COVARIANCE)
    values = moments.estimate.reshape(modalities, -1)
    return Panel(values, moments.covariance.matrix().reshape(values.shape * 2), random)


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
    panel: Panel, alone: int, contrasts: Contrasts
) -> tuple[Wald, Wald, tuple[list[Inference], Inference]]:
    """Return one reader's AUCs, the others' means, and the tests of their difference."""
    identity = np.eye(panel.values.shape[1])
    chosen, others = identity[[alone]], np.delete(identity, alone, axis=0)
    gaps = panel.combined(chosen - others).means()
    if len(gaps.estimate) > 1:
        gaps = Wald(*gaps.table[:, :, None])
    (pair,) = _tests(gaps, contrasts)
    joint = pair_as_joint(pair)
    of_chosen = panel._replace(random=False).combined(chosen).means()
    return of_chosen, panel.combined(others).means(), ([pair], joint)


def _tests(gaps: Wald, contrasts: Contrasts) -> list[Inference]:
    return test_pairs(gaps, contrasts, 1.0, gaps.estimate.shape, {"method": METHOD}, _CURE)
