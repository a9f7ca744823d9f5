"""Rows in Dask collections. Workers reduce them to sums, which the shared steps then finish."""
