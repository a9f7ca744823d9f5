"""The analysis of Obuchowski and Rockette (1995), with Hillis's (2007) degrees of freedom."""

import math
from typing import NamedTuple

import numpy as np

from aucvar._analysis.comparison import Contrasts, pair_as_joint, test_pairs
from aucvar._analysis.measure import measure
from aucvar._analysis.variances import Keep, Method
from aucvar._inference import infer
from aucvar._inference.elementwise import ratio
from aucvar._inference.estimates import ROUNDING, pair_up
from aucvar._inference.multiplicity import ratio_test
from aucvar._inference.pivots import UNIT, Wald
from aucvar._input.options import Level
from aucvar._input.resampling import Resampling
from aucvar._input.sample import Sample
from aucvar._metrics.auc import THE_AUC
from aucvar._typing import Floats

METHOD = "Obuchowski-Rockette"
_ALIKE = "The readers' AUCs agree exactly, as when all are perfect."


class Panel(NamedTuple):
    """Values by modality and reader. Their covariances over cases have those two axes twice."""

    values: Floats
    covariance: Floats
    random: bool

    def combined(self, mix: Floats) -> "Panel":
        """Return the panel whose readers are the linear combinations in the rows of `mix`."""
        covariance = np.einsum("ar,irjs->iajs", mix, self.covariance)
        return Panel(
            np.einsum("ar,ir->ia", mix, self.values),
            np.einsum("bs,iajs->iajb", mix, covariance),
            self.random,
        )

    def mean_covariances(self) -> tuple[Floats, Floats]:
        """Return, for each two modalities, the mean covariance of one reader and that of two."""
        count, same = self.values.shape[1], np.einsum("irjr->ij", self.covariance)
        return same / count, (self.covariance.sum(axis=(1, 3)) - same) / max(count * (count - 1), 1)

    def error(self, squares: Floats, own: Floats, shared: Floats, df: int) -> tuple[Floats, Floats]:
        """Return the variance of the readers' mean times their number, and its df."""
        count = self.values.shape[1]
        if not self.random:
            error = own + (count - 1) * shared
            return np.where(abs(error) < 1e-17, 0, error), np.full_like(error, math.inf)
        squares = np.where(squares < ROUNDING, 0, squares)
        error = squares + count * np.where(shared < 1e-17, 0, shared)
        return error, df * ratio(error, squares, math.inf) ** 2

    def means(self) -> Wald:
        """Return each modality's mean over readers, from its own data."""
        count, (own, shared) = self.values.shape[1], self.mean_covariances()
        squares = self.values.var(axis=1, ddof=min(count - 1, 1))
        error, df = self.error(squares, own.diagonal(), shared.diagonal(), count - 1)
        return Wald(self.values.mean(axis=1), error / count, df)


def panel_of(sample: Sample, modalities: int, variance: str, random: bool, workers: int) -> Panel:
    if variance == "jackknife":
        # Leaving a case out moves an AUC by its influence, times m / (m - 1) of its class.
        design = THE_AUC._design(sample).checked()
        sizes = np.array(design.units, float)
        factors = sizes / (sizes - 1) * (1 - 1 / design.total) ** 0.5
        each = [THE_AUC._measure(sample, k) for k in range(sample.n_models)]
        aucs = np.array([own.estimate for own in each])
        covariance = pair_up(
            np.vstack([design.plain_terms(own, factors) for own in each])
        ).covariance
    else:
        THE_AUC._design(sample).checked()
        found = measure(
            THE_AUC, sample, Method(variance, options=Resampling(workers=workers)), Keep.COVARIANCE
        )
        assert found.pairing is not None
        aucs, covariance = found.estimate, found.pairing.covariance
    values = aucs.reshape(modalities, -1)
    return Panel(values, covariance.reshape(values.shape * 2), random)


def intervals(means: Wald, level: Level) -> infer.Inference:
    infer.standard_error(means.variance, 'Use variance="delong"')
    return infer.interval(means, means.variance, level, UNIT, _ALIKE) | {"method": METHOD}


def compare_modalities(
    panel: Panel, contrasts: Contrasts
) -> tuple[list[infer.Inference], infer.Inference]:
    """Return each pair's test, on the error that they all share, and the joint one."""
    (count, readers), means = panel.values.shape, panel.values.mean(axis=1)
    residuals = panel.values - means[:, None] - panel.values.mean(axis=0) + means.mean()
    interaction = (count - 1) * (readers - 1)
    # Within a modality less across two: Var - Cov1, and Cov2 - Cov3.
    own, shared = (
        (count * table.trace() - table.sum()) / (count * (count - 1))
        for table in panel.mean_covariances()
    )
    error, df = map(
        float, panel.error(np.square(residuals).sum() / interaction, own, shared, interaction)
    )
    first, second = contrasts.pairs(count)
    gaps = Wald(means[first] - means[second], np.full(len(first), 2 * error / readers), df)
    pairs = _tests(gaps, contrasts)
    return pairs, ratio_test(
        readers * float(means.var(ddof=1)), error, count - 1, df if panel.random else None
    )


def against_panel(
    panel: Panel, alone: int, contrasts: Contrasts
) -> tuple[Wald, Wald, tuple[list[infer.Inference], infer.Inference]]:
    """Return one reader's AUCs, the others' means, and the tests of their difference."""
    identity = np.eye(panel.values.shape[1])
    own, others = identity[[alone]], np.delete(identity, alone, axis=0)
    gaps = panel.combined(own - others).means()
    if len(gaps.estimate) > 1:
        gaps = Wald(*(numbers[:, None] for numbers in gaps))
    (pair,) = _tests(gaps, contrasts)
    joint = pair_as_joint(pair)
    return (
        panel._replace(random=False).combined(own).means(),
        panel.combined(others).means(),
        ([pair], joint),
    )


def _tests(gaps: Wald, contrasts: Contrasts) -> list[infer.Inference]:
    infer.standard_error(gaps.variance, 'Use variance="delong"')
    return test_pairs(gaps, gaps.variance, contrasts, 1.0, {"method": METHOD})
