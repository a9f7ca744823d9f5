"""Measure many parts of one sample, its segments or its labels, of which some may be too small."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from aucvar._analysis.folds import estimates_by_fold, mean_of_folds
from aucvar._analysis.measure import measure
from aucvar._analysis.variances import Keep, Method
from aucvar._errors import TooFewRowsError, UndefinedError
from aucvar._inference.design import class_df
from aucvar._inference.elementwise import per_model
from aucvar._inference.estimates import Estimates, Pairing
from aucvar._input.sample import Sample
from aucvar._metrics.metric import Metric
from aucvar._parallel import run_tasks
from aucvar._resampling.bootstrap import SHARED
from aucvar._typing import Floats, Number


def measure_parts(
    metric: Metric,
    parts: Sequence[Sample],
    method: Method,
    keep: Keep | None,
    measurer: Callable[[Sample, Method, Keep], Estimates] | None = None,
) -> list[Estimates]:
    """Measure each part, with NaN for what it is too small for. To `keep` None is to estimate."""
    options, measurer = method.options, measurer or partial(measure, metric)
    entropy = options.draw_entropy().tolist() if method.variance == "bootstrap" else []

    def attempt(part: Sample, stream: int, keep: Keep | None) -> Estimates:
        unknown = per_model(np.full(part.n_models, np.nan))
        try:
            if keep is None:
                return Estimates(mean_of_folds(estimates_by_fold(metric, part)), unknown)
            own = options._replace(rng=[stream, *entropy], workers=1, progress=False)
            return measurer(part, method._replace(options=own), keep)
        except UndefinedError:
            if part.n_models > 1:
                alone = None if keep in (None, Keep.TERMS) else Keep.NOTHING
                each = [attempt(part.models([k]), stream, alone) for k in range(part.n_models)]
                return stack(each, 2)
        except TooFewRowsError:
            if keep is not None:
                return attempt(part, stream, None)
        return Estimates(unknown, unknown)

    def run(number: int) -> Estimates:
        return attempt(parts[number], 0 if options.resample == SHARED else number, keep)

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
    if any(part.cautious for part in parts):
        wary = [(part.cautious or part)._replace(cautious=None) for part in parts]
        found = found._replace(cautious=stack(wary, classes, paired, axis))
    if not paired:
        return found
    unknown = np.full((3, *shape, *shape), np.nan)
    pairings = [part.pairing and (*part.pairing[:2], part.pairing.joint) for part in parts]
    return found._replace(pairing=Pairing(*np.stack([own or unknown for own in pairings], axis=1)))
