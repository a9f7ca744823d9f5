"""Read lists, NumPy, tensors, pandas, polars and Arrow into plain columns.

None of these libraries is imported: one is loaded already, or its container could not exist.
"""

from aucvar._input.containers.arrays import as_array
from aucvar._input.containers.column import Column, native_ready
from aucvar._input.containers.indexes import check_aligned
from aucvar._input.containers.tables import is_table, read_column, read_table

__all__ = [
    "Column",
    "as_array",
    "check_aligned",
    "is_table",
    "native_ready",
    "read_column",
    "read_table",
]
