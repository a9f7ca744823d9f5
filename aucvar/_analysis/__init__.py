"""Whole jobs, each a composition of the metric, design and inference steps."""
