"""Measure many parts of one sample, its segments or its labels, of which some may be too small."""

from contextlib import suppress

import numpy as np

from aucvar._analysis.folds import estimates_by_fold, mean_of_folds
from aucvar._analysis.measure import measure
from aucvar._analysis.variances import Keep, Method
from aucvar._errors import TooFewRowsError
from aucvar._inference.design import class_df
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._resampling.bootstrap import SHARED
from aucvar._typing import Floats, Number


def measure_parts(
    metric: Metric, parts: list[Sample], method: Method, keep: Keep | None
) -> list[Estimates]:
    """Measure each part, with NaN for what it is too small for. To `keep` None is to estimate."""
    options = method.options
    entropy = options.draw_entropy().tolist() if method.variance == "bootstrap" else []

    def run(number: int) -> Estimates:
        part, unknown = parts[number], per_model(np.full(parts[number].n_models, np.nan))
        if keep is not None:
            stream = 0 if options.resample == SHARED else number
            own = options._replace(rng=[stream, *entropy], workers=1, progress=False)
            with suppress(TooFewRowsError):
                return measure(metric, part, method._replace(options=own), keep)
        with suppress(TooFewRowsError):
            return Estimates(mean_of_folds(estimates_by_fold(metric, part)), unknown)
        return Estimates(unknown, unknown)

    return run_tasks(run, len(parts), options.workers, options.progress)


def stack(parts: list[Estimates], classes: int, paired: bool = False, axis: int = 0) -> Estimates:
    """Give the parts' estimates a new axis."""
    shape = np.shape(parts[0].estimate)

    def stacked(values: list[Number]) -> Floats:
        table = np.empty((len(values), *shape))
        for row, value in enumerate(values):
            table[row] = value
        return np.moveaxis(table, 0, axis)

    sizes = (part.sizes if len(part.sizes) else [np.nan] * classes for part in parts)
    estimate, variance, df, unsure, optimism = (
        stacked([getattr(part, name) for part in parts])
        for name in ("estimate", "variance", "df", "unsure", "optimism")
    )
    by_class = [stacked(list(size)) for size in zip(*sizes, strict=True)]
    if by_class:
        # The shortcut leaves out what one estimate's interval does not need.
        df = np.where(df == np.inf, class_df(np.array(by_class), np.array(by_class)), df)
    found = Estimates(estimate, variance, by_class, df, unsure, optimism=optimism)
    if paired:
        unknown = np.full((2, *shape, *shape), np.nan)
        pairings = np.array([part.pairing[:2] if part.pairing else unknown for part in parts])
        return found._replace(pairing=Pairing(pairings[:, 0], pairings[:, 1]))
    return found
