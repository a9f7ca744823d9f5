"""The metric step: one module a metric, with that metric's own formulas."""
