"""The inference step: limits and p-values from `Moments`. It knows no rows."""
