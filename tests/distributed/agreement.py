"""Hold an answer on Dask against the one in memory, field by field."""

import dataclasses
import warnings

import dask.array as da
import numpy as np
import pytest

import aucvar


def assert_same(found, expected, path="result"):
    if dataclasses.is_dataclass(expected):
        assert type(found) is type(expected), path
        for field in dataclasses.fields(expected):
            own, other = getattr(found, field.name), getattr(expected, field.name)
            if field.name == "segments" and expected.average and not expected._within:
                other = None
            assert_same(own, other, f"{path}.{field.name}")
    elif isinstance(expected, tuple):
        assert len(found) == len(expected), path
        for k, (own, other) in enumerate(zip(found, expected, strict=True)):
            assert_same(own, other, f"{path}[{k}]")
    elif isinstance(expected, (float, np.ndarray)):
        assert np.shape(found) == np.shape(expected), path
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-13, err_msg=path)
    else:
        assert found == expected, path


def outcome(function, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(**arguments), {str(warning.message) for warning in caught}


def agree(name, chunks=400, **arguments):
    """Both give the same answer and warnings, or both refuse. Return the answer."""

    def lazy(value):
        if isinstance(value, dict):
            return {model: lazy(own) for model, own in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        return chunks(value) if callable(chunks) else da.from_array(value, chunks)

    on_dask, spread = getattr(aucvar.dask, name), {k: lazy(v) for k, v in arguments.items()}
    try:
        expected, due = outcome(getattr(aucvar, name), arguments)
    except ValueError as error:
        with pytest.raises(type(error)):
            outcome(on_dask, spread)
        return None
    found, warned = outcome(on_dask, spread)
    assert_same(found, expected)
    assert warned == due
    assert repr(found) == repr(expected) or not dataclasses.is_dataclass(found) or chunks != 400
    return found
