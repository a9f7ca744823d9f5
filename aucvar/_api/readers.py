"""Studies in which several readers rate the same cases."""

from collections.abc import Hashable
from typing import Literal

import numpy as np

from aucvar._engine.inference.differences import check_contrasts
from aucvar._engine.inference.pivots import Wald
from aucvar._input.docstrings import documented
from aucvar._input.options import check_choice, check_level, refuse_unused
from aucvar._input.readings import find_standalone, read_readings
from aucvar._input.resampling import check_workers
from aucvar._input.rows import RowOptions
from aucvar._metrics.auc import THE_AUC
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
    """Analyse a study in which every reader rates every case in every modality.

    The method is that of Obuchowski and Rockette (1995), with Hillis's (2007) degrees of freedom.

    Parameters
    ----------
    y_true, y_score, reader, case : array_like
        One row a reading, in any order: the case's truth, the rating, who gave it, and to what.
    modality : array_like, optional
    readers : {"random", "fixed"}
        Whether the conclusion is for readers like these, or for these readers.
    variance : {"unbiased", "delong", "jackknife"}
        How the AUCs' covariances over cases are found.
    standalone : optional
        The reader that is an algorithm. The comparison is then it less the mean of the others.
        If it reads in a modality of its own, those readings stand in each of the others.
    {contrasts}
    {adjust}
    {level}
    {labels}
    nan_policy : {"raise", "omit"}
        "omit" drops incomplete rows. A reading that is then missing is still an error.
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
    rows = RowOptions(pos_label, ties, nan_policy)
    sample, modalities, names = read_readings(y_true, y_score, keys, rows, standalone)
    alone = None if standalone is None else find_standalone(standalone, names, random)
    compared = modalities if alone is None else [standalone, "readers"]
    contrasts = check_contrasts(THE_AUC, compared, level, null, reference, adjust)
    if alone is not None:
        refuse_unused("standalone", standalone, (), reference=reference)
    elif len(modalities) == 1 and (null or reference is not None):
        raise ValueError(
            "null and reference are for a comparison. Pass two or more modalities, or standalone=."
        )
    if len(compared) > 1:
        level = level._replace(alternative="two-sided")
    measured = analysis.Readers.of(sample, len(modalities), variance, check_workers(workers))
    description = sample.summary() | {"metric": THE_AUC, "variance_method": variance}
    by_modality = tuple(modalities) if len(modalities) > 1 else None

    def evaluation(means: Wald, **names: object) -> Evaluation:
        return Evaluation._from(analysis.intervals(means, level) | description | names)

    if alone is None:
        everyone = np.ones(len(names), bool)
        panel = measured.panel(everyone, measured.of_sums(everyone), random)
        estimates = both = evaluation(panel.means(), names=by_modality)
        tests = analysis.compare_modalities(panel, contrasts) if by_modality else None
    else:
        of_one, others, tests = analysis.against_panel(measured, alone, random, contrasts)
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
        reader_aucs=measured.aucs,
        modalities=tuple(modalities),
        readers=tuple(names),
    )
