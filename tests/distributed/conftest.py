import pytest

from aucvar._distributed import check_inputs


@pytest.fixture(autouse=True)
def small_ranges(monkeypatch):
    """Make small data take many ranges, and some of their segments too large for one."""
    monkeypatch.setattr(check_inputs, "RANGE_ROWS", (2, 2**22))
