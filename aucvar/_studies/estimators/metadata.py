"""Pass weights, groups and `params` on to `fit` and to the splitter, as scikit-learn does."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

from aucvar._errors import import_extra, warn
from aucvar._input.rows import RowOptions
from aucvar._studies.estimators.wrappers import named_members

_PURPOSE = "Fitting an estimator"


def check_params(params: object, options: RowOptions) -> dict[str, Any]:
    """Return the params. Groups among them are the rows' groups too, as with metadata routing."""
    if params is not None and not isinstance(params, Mapping):
        raise TypeError(f"params must be a dict of arguments for fit, not {type(params).__name__}.")
    given = dict(params or {})
    if options.groups is None:
        options.groups = given.get("groups")
    return given


def _is_routed() -> bool:
    return bool(import_extra("sklearn", _PURPOSE).get_config()["enable_metadata_routing"])


def _requests(consumer: Any, method: str, names: Any) -> set[str]:
    routing = import_extra("sklearn.utils.metadata_routing", _PURPOSE)
    return set(routing.get_routing_for_object(consumer).consumes(method, list(names)))


def splits_by_group(cv: Any) -> bool:
    return bool(_requests(cv, "split", ["groups"]))


def for_splitter(cv: Any, params: Mapping[str, Any], options: RowOptions) -> dict[str, Any]:
    """Return what the splitter asks for beside the groups, which it always gets."""
    if not _is_routed() or not hasattr(cv, "get_n_splits"):
        return {}
    given = _with_row_metadata(params, options)
    return {name: given[name] for name in _requests(cv, "split", given) - {"groups"}}


def _with_row_metadata(params: Mapping[str, Any], options: RowOptions) -> dict[str, Any]:
    metadata = {"sample_weight": options.sample_weight, "groups": options.groups}
    return {name: value for name, value in metadata.items() if value is not None} | dict(params)


def for_fit(
    estimator: Any, params: Mapping[str, Any], options: RowOptions, taken: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments of `fit`. The splitter has `taken` some of the params."""
    given = _with_row_metadata(params, options)
    if _is_routed():
        routing = import_extra("sklearn.utils.metadata_routing", _PURPOSE)
        calls = routing.MethodMapping().add(caller="fit", callee="fit")
        router = routing.MetadataRouter("cross_validate").add(model=estimator, method_mapping=calls)
        # What the interval or the splitter uses needs no request. A request left unset is an error.
        used = {"groups", *taken, *_with_row_metadata({}, options)}
        routed = dict(router.route_params(caller="fit", params=given).model.fit)
        if unused := given.keys() - used - routed.keys() - _requests(estimator, "fit", given):
            raise TypeError(
                f"params has {sorted(unused)}, which neither the estimator nor the splitter "
                "requests. Request them with set_fit_request, or leave them out."
            )
        takes_weights = "sample_weight" in routed or _fit_keywords(estimator, "sample_weight")
        if options.sample_weight is not None and not takes_weights:
            _warn_unweighted(type(estimator).__name__)
        return routed
    kwargs = {name: value for name, value in params.items() if name != "groups"}
    if options.groups is not None:
        kwargs = dict.fromkeys(_fit_keywords(estimator, "groups"), options.groups) | kwargs
    if options.sample_weight is not None and not any(k.endswith("sample_weight") for k in kwargs):
        names = _fit_keywords(estimator, "sample_weight")
        kwargs |= dict.fromkeys(names, options.sample_weight)
        if not names:
            _warn_unweighted(type(estimator).__name__)
    return kwargs


def _warn_unweighted(name: str) -> None:
    warn(
        f"{name} takes no sample_weight here, so it is fitted without the weights, and only its "
        "scores are weighted. If an inner model takes them, name its keyword in params=, or turn "
        "on scikit-learn's metadata routing and request them."
    )


def fit_with(
    fit: Callable[..., Any], params: Mapping[str, Any], offered: Collection[str], name: str
) -> None:
    """Some wrappers have `**params`, but pass nothing on without routing. Only a call tells."""
    try:
        fit(**params)
    except ValueError as error:
        if not offered or "enable_metadata_routing" not in str(error):
            raise
        if any(key.endswith("sample_weight") for key in offered):
            _warn_unweighted(name)
            offered = [key for key in offered if key.endswith("sample_weight")]
        fit(**{key: value for key, value in params.items() if key not in offered})


def _fit_keywords(estimator: Any, name: str) -> list[str]:
    """Without routing: the keywords by which `fit` takes the weights, or groups to split by."""
    if steps := named_members(estimator, "steps"):
        steps = steps if name == "groups" else steps[-1:]
        return [f"{step}__{key}" for step, model in steps for key in _fit_keywords(model, name)]
    if not hasattr(estimator, "fit"):
        return []
    parameters = inspect.signature(estimator.fit).parameters
    has_kwargs = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    wrapped = getattr(estimator, "estimator", getattr(estimator, "regressor", None))
    inner = _fit_keywords(wrapped, name) if has_kwargs else []
    if name == "groups":
        for_cv = [name] if splits_by_group(getattr(estimator, "cv", None)) else []
        return sorted({*inner, *for_cv}) if has_kwargs or name in parameters else []
    members = [m for _, m in named_members(estimator, "estimators") if has_kwargs and m != "drop"]
    takes_it = (
        all(_fit_keywords(m, name) == [name] for m in members) if members else name in parameters
    )
    return [name] if takes_it else inner
