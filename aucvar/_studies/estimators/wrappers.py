"""Look inside pipelines, searches and other wrappers, for what the wrapped model's scores mean."""

from typing import Any

import numpy as np

from aucvar._errors import warn
from aucvar._typing import Data, Floats

# Where a fitted wrapper keeps the model that gives its scores.
_WRAPPED = ("best_estimator_", "final_estimator_", "regressor_", "estimator_")


def named_members(estimator: Any, attribute: str) -> list[tuple[str, Any]]:
    """Return a pipeline's steps or an ensemble's members. Others use those names for numbers."""
    listed = getattr(estimator, attribute, None)
    if not isinstance(listed, (list, tuple)):
        return []
    return [
        (pair[0], pair[1]) for pair in listed if isinstance(pair, (list, tuple)) and len(pair) == 2
    ]


def innermost(fitted: Any) -> Any:
    inner = [getattr(fitted, name, None) for name in _WRAPPED]
    inner += [step for _, step in named_members(fitted, "steps")[-1:]]
    model = next((model for model in inner if hasattr(model, "fit")), None)
    return fitted if model is None else innermost(model)


def is_for_survival(estimator: Any) -> bool:
    return any(kind.__name__ == "SurvivalAnalysisMixin" for kind in type(estimator).__mro__)


def predicts_risk(fitted: Any) -> bool:
    """Some of scikit-survival's estimators predict a time, and say so as its own `score` reads."""
    model = innermost(fitted)
    for candidate in (model, fitted):
        if hasattr(candidate, "_predict_risk_score"):
            return bool(candidate._predict_risk_score)
    if is_for_survival(model):
        return True
    settings = model.get_params() if hasattr(model, "get_params") else {}
    members = [value for value in settings.values() if hasattr(value, "fit")]
    directions = {bool(getattr(member, "_predict_risk_score", True)) for member in members}
    is_regressor = any(kind.__name__ == "RegressorMixin" for kind in type(model).__mro__)
    if False in directions or (is_regressor and not any(map(is_for_survival, members))):
        warn(
            f"{type(model).__name__} does not say whether it predicts a risk or a time. It is "
            "taken for a risk, so a higher score means an earlier event. If it predicts a time, "
            "pass its negated predictions to evaluate."
        )
    return True


def refuse_pairwise_margins(fitted: Any) -> None:
    """With three classes they have as many columns as the classes, and would pass for theirs."""
    if getattr(innermost(fitted), "decision_function_shape", None) == "ovo":
        raise ValueError(
            'With decision_function_shape="ovo" the estimator scores pairs of classes, not each '
            'class. Set it to "ovr", which fits the same model.'
        )


def risks_by(fitted: Any, X: Data, times: Floats) -> Floats:
    """Return 1 less each row's survival function at these times, in shape (rows, times)."""
    while not hasattr(fitted, "predict_survival_function") and hasattr(fitted, "best_estimator_"):
        fitted = fitted.best_estimator_
    if not hasattr(fitted, "predict_survival_function") and named_members(fitted, "steps"):
        return risks_by(fitted[-1], fitted[:-1].transform(X) if len(fitted) > 1 else X, times)
    if not hasattr(fitted, "predict_survival_function"):
        raise TypeError(
            "Brier(time) needs the risk by that time, and the estimator has no "
            "predict_survival_function. Choose one that has, or use TimeAUC, which takes any score."
        )

    def survival(function: Any) -> Any:
        if (steps := getattr(function, "x", None)) is None:
            return [function(time) for time in times]
        # A step function is 1 before its first step, and level after its last.
        return np.where(times < steps[0], 1, function(times.clip(steps[0], steps[-1])))

    return np.subtract(1.0, list(map(survival, fitted.predict_survival_function(X))))
