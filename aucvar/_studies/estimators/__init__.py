"""Everything that touches a scikit-learn estimator: folds, fits, refits and scoring."""
