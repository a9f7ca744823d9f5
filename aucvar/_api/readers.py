"""Studies in which several readers rate the same cases."""

from collections.abc import Hashable
from typing import Literal

import numpy as np

from aucvar._engine.inference.differences import check_contrasts
from aucvar._engine.inference.pivots import Wald
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_level, refuse_unused
from aucvar._input.readings import check_panel, read_readings
from aucvar._input.resampling import check_workers
from aucvar._input.rows import RowOptions
from aucvar._metrics.metric import Metric
from aucvar._metrics.names import check_metric
from aucvar._results.comparisons import Comparison
from aucvar._results.evaluation import Evaluation
from aucvar._results.readers import ReaderStudy
from aucvar._studies import readers as analysis
from aucvar._typing import Adjust, Alternative, Data, NanPolicy, Ties


@documented
def reader_study(
    y_true: Data,
    y_score: Data,
    *,
    reader: Data,
    case: Data,
    modality: Data = None,
    metric: str | Metric = "auc",
    groups: Data = None,
    readers: Literal["random", "fixed"] = "random",
    variance: Literal["unbiased", "delong", "jackknife"] = "unbiased",
    standalone: Hashable = None,
    null: float = 0.0,
    reference: Hashable = None,
    adjust: Adjust = "holm",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    pos_label: Hashable = None,
    ties: Ties = "half",
    nan_policy: NanPolicy = "raise",
    workers: int = 1,
) -> ReaderStudy:
    """Analyse a study in which several readers rate cases, in one or more modalities.

    The method is that of Obuchowski and Rockette (1995), with Hillis's (2007) degrees of freedom.
    The design may be crossed, split-plot or nested, and readings may be missing at random.

    Parameters
    ----------
    y_true, y_score, reader, case : array_like
        One row a reading, in any order: the case's truth, the rating, who gave it, and to what.
    modality : array_like, optional
    metric : str or metric
        Any metric of two classes from `aucvar.metrics`, such as ``AtThreshold(3, "sensitivity")``.
    groups : array_like, optional
        The independent unit, such as the patient, where each case is one of their lesions or eyes.
    readers : {"random", "fixed"}
        Whether the conclusion is for readers like these, or for these readers.
    variance : {"unbiased", "delong", "jackknife"}
        How the covariances over cases are found. Only the AUC of a fully crossed study without
        groups has this choice. Any other has those of its influence values: for the AUC, DeLong's.
    standalone : optional
        The reader that is an algorithm. The comparison is then it less the mean of the others.
        If it reads in a modality of its own, those readings stand in each of the others.
    {contrasts}
    {adjust}
    {level}
    {labels}
    nan_policy : {"raise", "omit"}
        "omit" drops incomplete rows, whose readings are then missing.
    {workers}

    Returns
    -------
    ReaderStudy

    Examples
    --------
    >>> import aucvar
    >>> truth, case = [0, 0, 0, 1, 1, 1] * 2, list(range(6)) * 2
    >>> ratings = [1, 2, 4, 3, 5, 5, 2, 3, 3, 1, 4, 5]
    >>> study = aucvar.reader_study(truth, ratings, reader=list("aaaaaabbbbbb"), case=case)
    >>> study.reader_aucs.round(2).tolist(), round(study.estimates.estimate, 2)
    ([[0.89, 0.67]], 0.78)
    """
    random = check_choice(readers, ("random", "fixed"), "readers") == "random"
    check_choice(variance, ("unbiased", "delong", "jackknife"), "variance")
    level = check_level(confidence_level, alternative)
    keys = {"modality": modality, "reader": reader, "case": case}
    rows, metric = RowOptions(pos_label, ties, nan_policy, groups=groups), check_metric(metric)
    analysis.require_two_classes(metric)
    readings = read_readings(y_true, y_score, keys, rows, metric._outcome, standalone)
    sample, modalities, names, _, design = readings
    alone = check_panel(readings, standalone, random)
    compared = modalities if alone is None else [standalone, "readers"]
    contrasts = check_contrasts(metric, compared, level, null, reference, adjust)
    if alone is not None:
        refuse_unused("standalone", standalone, (), reference=reference)
    elif len(modalities) == 1 and (null or reference is not None):
        raise ValueError(
            "null and reference are for a comparison. Pass two or more modalities, or standalone=."
        )
    if len(compared) > 1:
        level = level._replace(alternative="two-sided")
    method = analysis.choose_method(metric, sample, variance, check_workers(workers))
    measured = analysis.Readers.of(metric, readings, method)
    description = sample.summary() | {
        "metric": metric,
        "variance_method": method.variance,
        "_design": design,
    }
    by_modality = tuple(modalities) if len(modalities) > 1 else None

    def evaluation(means: Wald, **names: object) -> Evaluation:
        return Evaluation._from(analysis.intervals(metric, means, level) | description | names)

    if alone is None:
        everyone = np.ones(len(names), bool)
        panel = measured.panel(everyone, measured.of_sums(everyone), random)
        estimates = both = evaluation(panel.means(), names=by_modality)
        tests = analysis.compare_modalities(metric, panel, contrasts) if by_modality else None
    else:
        of_one, others, tests = analysis.against_panel(metric, measured, alone, random, contrasts)
        estimates = evaluation(others, names=by_modality)
        side_by_side = Wald(*np.stack([of_one.table, others.table], axis=2))
        sides = tuple(compared)
        both = evaluation(side_by_side, names=sides, segments=by_modality, over="modality")
    comparison = None
    if tests:
        pairs = [description | pair for pair in tests[0]]
        comparison = Comparison._assemble(both, pairs, tests[1], contrasts)
    return ReaderStudy(
        estimates=estimates,
        comparison=comparison,
        reader_aucs=measured.values,
        modalities=tuple(modalities),
        readers=tuple(names),
    )
