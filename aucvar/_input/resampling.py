"""Check the options of the random methods, and of the threads that run them."""

import os
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from aucvar._input.options import DEFAULTS, check_choice, check_flag, check_integer, refuse_unused
from aucvar._typing import Array, Seed

N_RESAMPLES: int = DEFAULTS["n_resamples"]
MAX_RESAMPLES = 10**7
_MAX_WORKERS = 256


def check_workers(workers: object) -> int:
    count = check_integer(workers, "workers", -1)
    if count == 0:
        raise ValueError("workers must be a positive number of threads, or -1 for all, not 0.")
    if count == -1:
        usable = getattr(os, "sched_getaffinity", None)
        count = len(usable(0)) if usable else os.cpu_count() or 1
    return min(count, _MAX_WORKERS)


def check_resamples(n_resamples: object, least: int = 2) -> int:
    count = check_integer(n_resamples, "n_resamples", least)
    if count > MAX_RESAMPLES:
        raise ValueError(
            f"n_resamples={count} is above the limit of {MAX_RESAMPLES:,}. A few thousand are "
            "enough, and the exact or closed-form methods need none."
        )
    return count


def make_rng(rng: Seed) -> "np.random.Generator":
    try:
        if isinstance(rng, np.random.RandomState):
            # Older NumPy does not wrap a RandomState, so it seeds a generator on every version.
            rng = rng.randint(2**32, size=8, dtype=np.uint32)
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a NumPy generator, not {rng!r}."
        ) from error


class Resampling(NamedTuple):
    """The options of the random methods, and of the threads that run them."""

    resample: str = "stratified"
    d: int = 1
    n_resamples: int = N_RESAMPLES
    rng: Seed = None
    workers: int = 1
    progress: bool = False
    # Whether the caller passed `n_resamples` or `rng`, even at the default's value.
    requested: bool = False

    def refuse_unused(self, name: str, method: object, used: Collection[str]) -> None:
        if self is not _PLAIN:
            draws = {"resample": self.resample, "d": self.d, "n_resamples": self.n_resamples}
            refuse_unused(name, method, used, **draws, rng=self.rng)

    def draw_entropy(self) -> Array:
        """Take the four words from which every random stream of one run is derived."""
        return make_rng(self.rng).bit_generator.random_raw(4)

    def seeded(self) -> "Resampling":
        """Return options whose successive runs get different entropy from one seed."""
        return self._replace(rng=make_rng(self.rng))


_PLAIN = Resampling()


def check_resampling(
    resample: object = "stratified",
    d: object = 1,
    n_resamples: object = N_RESAMPLES,
    rng: Seed = None,
    workers: object = 1,
    progress: object = False,
    *,
    least: int = 2,
) -> Resampling:
    requested = n_resamples is not N_RESAMPLES or rng is not None
    # Untouched defaults are these very objects, and need no checks.
    plain_draws = not requested and resample is _PLAIN.resample and d is _PLAIN.d
    if plain_draws and workers is _PLAIN.workers and progress is False:
        return _PLAIN
    return Resampling(
        check_choice(resample, ("stratified", "rows", "ranks"), "resample"),
        check_integer(d, "d", 1),
        check_resamples(n_resamples, least),
        rng,
        check_workers(workers),
        check_flag(progress, "progress"),
        requested,
    )
