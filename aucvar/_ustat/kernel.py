"""Call a user's kernel on blocks of rows, and check what it does."""

import inspect
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from aucvar import _core
from aucvar._input.containers import native_ready
from aucvar._typing import Array, Floats

MAX_ORDERINGS = 5040
_BATCH_BYTES = 2**19
_SPOT_BLOCKS = 251
_MIN_ATYPICAL_BLOCKS = 16
_SCALAR_CODE = ("truth value of an array", "can be converted to Python scalars")
_VECTORISE = (
    "The kernel must be vectorised: it gets arrays with one entry a block, and returns one value "
    "a block. Use NumPy's element-wise operations, such as np.where in place of `if`."
)


def _check_arity(function: Callable[..., Any], places: int) -> None:
    # A ufunc would take one argument too many as the array to write to.
    fits = getattr(function, "nin", places) == places
    try:
        inspect.signature(function).bind(*range(places))
    except TypeError:
        fits = False
    except ValueError:
        pass  # Compiled functions may have no signature.
    if not fits:
        raise TypeError(f"kernel must take {places} argument(s), the sum of the degrees.")


class Kernel:
    """A kernel with its samples. Rows are given as one array for each place in a block."""

    def __init__(
        self,
        function: Callable[..., Any],
        samples: list[Array],
        degrees: tuple[int, ...],
        symmetrize: bool,
    ) -> None:
        if not callable(function):
            raise TypeError(f"kernel must be a function, not {type(function).__name__}.")
        _check_arity(function, sum(degrees))
        self.function, self.degrees, self.symmetrize = function, degrees, symmetrize
        self.sizes = tuple(map(len, samples))
        self.blocks = math.prod(map(math.comb, self.sizes, degrees))
        self.sources = [x for x, k in zip(samples, degrees, strict=True) for _ in range(k)]
        ends = itertools.accumulate(degrees)
        self.places = [range(end - k, end) for end, k in zip(ends, degrees, strict=True)]
        self.orderings: list[Sequence[int]] = [range(len(self.sources))]
        if symmetrize:
            if math.prod(map(math.factorial, degrees)) > MAX_ORDERINGS:
                raise ValueError(
                    f"symmetrize=True would average over more than {MAX_ORDERINGS} orderings of "
                    "each block. Write a symmetric kernel."
                )
            orders = itertools.product(*map(itertools.permutations, self.places))
            self.orderings = [list(itertools.chain(*order)) for order in orders]
        widest = max(x[:1].nbytes for x in samples)
        self.batch = max(_BATCH_BYTES // max(widest * 2, 16), 64)

    def _gather(self, rows: Sequence[Array]) -> list[Array]:
        return [x.take(index, axis=0) for x, index in zip(self.sources, rows, strict=True)]

    def _call(self, arguments: Sequence[Array]) -> Array:
        blocks = len(arguments[0])
        result = self.function(*arguments)
        values = np.asarray(np.ma.filled(result, np.nan) if np.ma.is_masked(result) else result)
        if values.shape != (blocks,):
            raise ValueError(
                f"kernel returned shape {values.shape} for {blocks} blocks. {_VECTORISE}"
            )
        if values.dtype.kind == "O" and all(hasattr(value, "__float__") for value in values):
            return values.astype(np.float64)
        if values.dtype.kind not in "biuf":
            raise TypeError(f"kernel must return real numbers, not values of dtype {values.dtype}.")
        return values

    def evaluate(self, arguments: Sequence[Array]) -> Floats:
        """Return the values on these blocks. The caller checks a sum of them for NaN."""
        if len(self.orderings) == 1:
            return native_ready(self._call(arguments).astype(np.float64, copy=False))
        total = np.zeros(len(arguments[0]))
        for order in self.orderings:
            # Copies, since a kernel may work in place.
            total += self._call([arguments[place].copy() for place in order])
        return total / len(self.orderings)

    def __call__(self, rows: Sequence[Array]) -> Floats:
        return self.evaluate(self._gather(rows))

    def refuse(self, values: Floats, rows: Sequence[Array]) -> NoReturn:
        """Explain why a sum over these values is not finite."""
        if np.isfinite(values).all():
            raise ValueError("kernel returned values whose squares overflow. Scale them down.")
        block = int(np.isfinite(values).argmin())
        positions = [[int(rows[place][block]) for place in places] for places in self.places]
        raise ValueError(
            f"kernel returned {values[block]} for the observations {positions}, but NaN and "
            "infinity have no variance. Make it finite on every block, or drop those observations."
        )

    def _random_blocks(self, count: int, batch: int = 0) -> list[Array]:
        """Return one array of `count` rows for each place. The seed is fixed by `batch`."""
        rows: list[Array] = []
        for s, (size, degree) in enumerate(zip(self.sizes, self.degrees, strict=True)):
            drawn = np.empty((degree, count, 1), np.int64)
            _core.draw_blocks(size, np.arange(4, dtype=np.uint64) + np.uint64(4 * batch), s, drawn)
            rows.extend(drawn[:, :, 0])
        return rows

    def _atypical_blocks(self, typical: float) -> list[Array]:
        """Search for blocks of another value: a kernel that is nearly constant hides asymmetry."""
        atypical: list[Array] = []
        count = min(self.batch, 4 * self.blocks)
        for batch in range(1, 1 + min(16, 4 * self.blocks // count)):
            rows = self._random_blocks(count, batch)
            is_atypical = self._call(self._gather(rows)) != typical
            atypical += list(np.transpose(rows)[is_atypical][:_MIN_ATYPICAL_BLOCKS])
            if len(atypical) >= _MIN_ATYPICAL_BLOCKS:
                break
        return list(np.array(atypical, np.int64).reshape(-1, len(self.sources)).T)

    def spot_check(self) -> float:
        """Try the kernel on a few fixed random blocks, and return a typical value of it."""
        rows = self._random_blocks(_SPOT_BLOCKS)
        try:
            raw = self._call(self._gather(rows))
        except (TypeError, ValueError) as error:
            # These are NumPy's complaints about scalar code. Any other error is the kernel's own.
            if any(phrase in str(error) for phrase in _SCALAR_CODE):
                raise ValueError(_VECTORISE) from error
            raise
        typical = np.sort(raw)[_SPOT_BLOCKS // 2]
        if max(self.degrees) > 1 and np.count_nonzero(raw != typical) < _MIN_ATYPICAL_BLOCKS:
            atypical = self._atypical_blocks(typical)
            rows = [np.concatenate(pair) for pair in zip(rows, atypical, strict=True)]
            raw = self._call(self._gather(rows))
        values = raw.astype(np.float64)
        if not np.isfinite(values).all():
            self.refuse(values, rows)
        kinds = [x.dtype for x in (values, raw, *self.sources) if x.dtype.kind == "f"]
        epsilon = max(float(np.finfo(kind).eps) for kind in kinds)
        spread, largest = np.ptp(values), np.abs(values).max()
        tolerance = epsilon ** (1 / 3) * spread + 64 * epsilon * largest + 1e-300

        def differs(other_rows: Sequence[Array]) -> bool:
            other = self._call(self._gather(other_rows))
            return not (np.abs(other - values[: len(other)]) <= tolerance).all()

        if differs([index[: _SPOT_BLOCKS // 3] for index in rows]):
            raise ValueError(
                "kernel's value on a block depends on the other blocks in the call, or on chance. "
                "It must be vectorised block by block: never reduce over the first axis."
            )
        for sample, (first, *others) in enumerate(self.places):
            if self.symmetrize or not others:
                continue
            # One swap and one rotation generate every ordering.
            for order in ([others[0], first, *others[1:]], [*others, first]):
                if differs([*rows[:first], *(rows[p] for p in order), *rows[others[-1] + 1 :]]):
                    raise ValueError(
                        f"kernel is not symmetric in its arguments from samples[{sample}], so the "
                        "variance would be wrong. Pass symmetrize=True to average over orderings."
                    )
        return float(typical)
