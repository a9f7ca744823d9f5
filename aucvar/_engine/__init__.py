"""From checked rows to limits: Batch -> metric -> Fit -> design -> Moments -> inference.

Read `measure` first. It calls the other steps in order, and docs/contributing.md has the map.
"""
