"""Guo (2019): thirteen nested models of heart disease, and the 1-SE choice among them."""

from typing import Any

import numpy as np

import aucvar
from bench import heart_data, thesis
from bench.harness import Rng, Run

ORDER = [
    "thal",
    "exang",
    "ca",
    "slope",
    "cp",
    "sex",
    "trestbps",
    "thalach",
    "chol",
    "fbs",
    "restecg",
    "oldpeak",
    "age",
]
_PRINTED = {"bootstrap, refitted": 7, "jackknife d=1, refitted": 6, "jackknife d=25, refitted": 6}


def _fit(path: Any) -> tuple[Any, Any, Any]:
    data = heart_data.load(path)
    X, y = np.column_stack([data[name] for name in ORDER]), data["num"] > 0
    return X, y, thesis.nested_scores(X, y)


def _choices(rng: Rng, path: Any, resamples: int, _repeat: int) -> dict[str, list[float]]:
    X, y, scores = _fit(path)
    best = X[:, : aucvar.select_one_se(y, scores).best + 1]
    random: dict[str, Any] = {"n_resamples": resamples, "rng": rng}
    variances: dict[str, dict[str, Any]] = {
        "unbiased": {},
        "delong": {"variance": "delong"},
        "partition": {"variance": "partition", "floor": True, **random},
        "bootstrap, fixed scores": {"variance": "bootstrap", "resample": "rows", **random},
        "jackknife, fixed scores": {"variance": "jackknife"},
        "bootstrap, refitted": {"variance": aucvar.refit_variance("logit", best, y, **random)},
    }
    for d in (1, 25):
        variance = aucvar.refit_variance("logit", best, y, method="jackknife", d=d, **random)
        variances[f"jackknife d={d}, refitted"] = {"variance": variance}
    chosen = {
        name: aucvar.select_one_se(y, scores, **options) for name, options in variances.items()
    }
    return {name: [each.standard_error, each.selected + 1] for name, each in chosen.items()}


def choice(run: Run) -> None:
    path = run.data or heart_data.fetch(run.report.folder)
    _, y, scores = _fit(path)
    selection = aucvar.select_one_se(y, scores)
    models = [
        {"model": k + 1, "adds": name, "AUC": round(auc, 6), "unbiased SE": error}
        for k, (name, auc, error) in enumerate(
            zip(ORDER, selection.aucs, aucvar.auc_ci(y, scores).standard_error, strict=True)
        )
    ]
    run.report.table(
        "models", f"{len(y)} rows, {y.sum()} positive. Model {selection.best + 1} is best.", models
    )
    seeds = run.count(2, 3, 20)
    found = run.map(_choices, [(path, run.pick(50, 1000, 1000), seed) for seed in range(seeds)])
    rows = []
    for name in found[0]:
        errors, chosen = np.transpose([each[name] for each in found])
        rows.append(
            {
                "variance": name,
                "SE of the best": errors.mean(),
                "its SD over seeds": round(errors.std(ddof=1), 6),
                "chosen": " or ".join(f"{model:.0f}" for model in np.unique(chosen)),
                "printed": _PRINTED.get(name),
            }
        )
    run.report.table("choices", f"The 1-SE choice, over {seeds} seeds.", rows)
    with run.report.figure("heart", (6, 4)) as ax:
        selection.plot(ax).set(xlabel="Predictors")
    board = aucvar.select(y, scores)
    row = {"best": board.best + 1, "selected": board.selected + 1}
    row |= {"simplest of the tied": int(board.tied.argmax()) + 1}
    run.report.table("select", "The same scores through select.", [row])


def _sizes_chosen(rng: Rng, n: int, out_of_fold: bool, runs: int) -> dict[str, list[int]]:
    sizes: dict[str, list[int]] = {"best": [], "1-SE rule": [], "paired": [], "simplest tied": []}
    for _ in range(runs):
        X, y = thesis.draw(rng, 0.5, n)
        folds = np.empty(n, int)
        folds[np.argsort(y, kind="stable")] = np.arange(n) % 5
        scores = _out_of_fold(X, y, folds) if out_of_fold else thesis.nested_scores(X, y)
        given = folds if out_of_fold else None
        board = aucvar.select(y, scores, folds=given)
        rule = aucvar.select_one_se(
            y, scores, folds=given, variance="folds" if out_of_fold else None
        )
        chosen = board.best, rule.selected, board.selected, int(board.tied.argmax())
        for name, position in zip(sizes, chosen, strict=True):
            sizes[name].append(position + 1)
    return sizes


def _out_of_fold(X: Any, y: Any, folds: Any) -> Any:
    design, scores = np.insert(X, 0, 1, axis=1), np.empty(X.shape)
    for test in (folds == fold for fold in range(5)):
        # The training scores are linear in the predictors, which gives the coefficients back.
        fitted = thesis.nested_scores(X[~test], y[~test])
        scores[test] = design[test] @ np.linalg.lstsq(design[~test], fitted, rcond=None)[0]
    return scores


def sizes(run: Run) -> None:
    cells, runs = (
        [(n, held_out) for n in (100, 500) for held_out in (False, True)],
        run.count(3, 100, 1000),
    )
    rows = [
        {"rows": n, "scores": "out of fold" if held_out else "training", "rule": rule}
        | {"mean size": np.mean(chosen), "keeps all four": np.mean(np.array(chosen) >= 4)}
        for (n, held_out), by_rule in zip(
            cells, run.map(_sizes_chosen, [(*c, runs) for c in cells]), strict=True
        )
        for rule, chosen in by_rule.items()
    ]
    title = f"Guo's simulation, with four strong predictors among six. {runs} runs a cell."
    run.report.table("sizes", title, rows)


PARTS = {"choice": choice, "sizes": sizes}
