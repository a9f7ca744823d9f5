"""`select`: the best of many models."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.metrics import brier_score_loss
from sklearn.naive_bayes import GaussianNB

import aucvar
from aucvar import metrics
from aucvar._engine import draws
from aucvar._engine.methods import Method
from aucvar._engine.repeats import assess_repeats
from aucvar._input.rows import RowOptions
from aucvar._input.scores import check_scores
from bench.studies import selection_coverage
from tests.data import close, normal

Y, X = normal(120, 0.4)
ROWS, RNG = np.arange(120), np.random.default_rng(4)
MODELS = X[:, None] + RNG.normal(size=(120, 200)) * np.linspace(0.3, 2, 200)
DESIGNS = {
    "rows": {},
    "frequencies": {"sample_weight": 1 + ROWS % 3, "weight_type": "frequency"},
    "weights and groups": {"sample_weight": 1.5 + ROWS % 3, "groups": ROWS % 40},
    "folds": {"folds": ROWS % 4},
    "average": {"by": ROWS % 8, "average": "rows"},
    "pooled": {"by": ROWS % 4, "average": "pairs"},
    "precision": {"metric": "average_precision"},
}
designs = pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)


def figures(result):
    return np.array([result.estimate, result.low, result.high])


@designs
@pytest.mark.parametrize("count", [6, 36, 200])
def test_the_answer_is_the_same_in_any_order_of_rows_and_models(design, count):
    board = aucvar.select(Y, MODELS[:, :count], **design)
    assert figures(board.estimates) == close(
        figures(aucvar.evaluate(Y, MODELS[:, :count], **design)), 1e-9
    )
    rows, models = RNG.permutation(120), RNG.permutation(count)
    moved = {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in design.items()}
    other = aucvar.select(Y[rows], MODELS[rows][:, models], complexity=models, **moved)
    assert (models[other.best], models[other.selected]) == (board.best, board.selected)
    assert other.tied.tolist() == board.tied[models].tolist()
    assert figures(other.winner) == close(figures(board.winner), 1e-7)


@pytest.mark.parametrize("count", [4, 36, 60])
def test_the_order_does_not_decide_between_models_of_equal_figures(count):
    y, equal_figures = np.arange(40) % 2, 0
    for seed in range(40):
        calls = 1 * (y[:, None] + np.random.default_rng(seed).normal(size=(40, count)) > 0.5)
        board, other = aucvar.select(y, calls), aucvar.select(y, calls[:, ::-1])
        assert other.best == count - 1 - board.best
        assert figures(other.winner) == close(figures(board.winner), 1e-7)
        equal_figures += len(set(board.estimates.variance.round(12))) < count
    assert equal_figures > 4


@pytest.mark.parametrize("repeats", [None, "seeds", "imputations"])
@pytest.mark.parametrize("count", [5, 36, 66])
@pytest.mark.parametrize("name", ["rows", "frequencies", "pooled"])
def test_the_draws_have_the_variances_of_the_models_and_their_differences(name, count, repeats):
    design, metric = DESIGNS[name], metrics.AUC()
    scores = {k: MODELS[:, 3 * k : 3 * k + 1 + 2 * bool(repeats)] for k in range(count)}
    options = RowOptions(**{key: value for key, value in design.items() if key != "average"})
    rows = slice(60 if name == "rows" else None)
    given = Y[rows], {k: columns[rows] for k, columns in scores.items()}
    (sample,), runs = check_scores(*given, options, None, [metric._outcome], repeats)
    method = Method("delong", "score")
    moments, _ = assess_repeats(metric, sample, runs, method, design.get("average"), paired=True)
    errors, others = draws.draw_errors(moments), np.arange(1, count)
    variances = moments.variance[0], moments.differences(others, 0 * others)[1][0]
    for drawn, variance in zip((errors, errors[:, 1:] - errors[:, :1]), variances, strict=True):
        ratios = np.square(drawn).mean(axis=0) / variance
        # The seeds' noise is never taken out of the rows' terms, which errs on the safe side.
        assert 0.9 < np.median(ratios) < (1.1 if repeats != "seeds" else 2)
        assert ratios.min() > 0.7


@designs
def test_the_selected_model_is_the_simplest_within_one_error_of_its_difference(design):
    scores = MODELS[:, 100::-10]
    board = aucvar.select(Y, scores, **design)
    assert board.best == board.estimates.estimate.argmax()
    tests = [
        pair.test
        for pair in aucvar.compare(Y, scores[:, : board.best + 1], reference=-1, **design).pairs
    ]
    within = [-test.estimate <= test.standard_error for test in tests]
    assert board.selected == [*within, True].index(True)


def test_two_models_are_tied_by_their_one_sided_test():
    for shift in np.linspace(0, 0.8, 9):
        scores = np.c_[X, MODELS[:, 0] - shift * Y - 0.01 * Y]
        scores = scores[:, np.argsort(-aucvar.auc(Y, scores))]
        pvalue = aucvar.compare(Y, scores, alternative="greater").pvalue
        assert aucvar.select(Y, scores).tied.tolist() == [True, pvalue >= 0.05]


def test_independent_equal_models_get_sidaks_limit_and_the_expected_maximum():
    y, x = normal(4000, 0.5, 0)
    # Each model is the same scores shuffled within the classes, so all have one estimate.
    scores = np.empty((4000, 20))
    for side in (y == 0, y == 1):
        scores[side] = np.transpose([RNG.permutation(x[side]) for _ in range(20)])
    board = aucvar.select(y, scores)
    error, observed = board.winner.standard_error, board.estimates.estimate[0]
    assert board.tied.all()
    assert (observed - board.winner.low) / error == close(stats.norm.ppf(0.95 ** (1 / 20)), 0.04)
    assert (observed - board.winner.estimate) / error == close(1.8675, 0.04)


def test_one_model_its_copies_and_a_clear_winner_get_the_ordinary_interval():
    strong = X + 2 * Y
    expected = figures(aucvar.evaluate(Y, strong))
    for scores in (strong, np.c_[strong, strong, 2 * strong], np.c_[strong, 0 * X, -X]):
        board = aucvar.select(Y, scores)
        assert (board.best, board.selected) == (0, 0)
        assert figures(board.winner) == close(expected, 2e-4)
    assert board.tied.tolist() == [True, False, False]
    assert aucvar.select(Y, np.tile(strong, (150, 1)).T).tied.all()


def test_perfect_and_constant_models():
    perfect = aucvar.select(Y, np.c_[0 * X, X, X + 9 * Y])
    assert (perfect.best, perfect.selected, perfect.tied.tolist()) == (2, 2, [False, False, True])
    assert perfect.winner.low < perfect.winner.estimate == 1
    constant = aucvar.select(Y, np.zeros((120, 40)))
    assert constant.tied.all()
    assert constant.winner.low < constant.winner.estimate == 0.5


def test_seeds_and_labels_are_averaged_first():
    runs = {"a": MODELS[:, :3], "b": MODELS[:, 3:8], "fixed": MODELS[:, 150]}
    board = aucvar.select(Y, runs, repeats="seeds", complexity={"a": 2, "b": 3, "fixed": 1})
    assert board.estimates == aucvar.evaluate(Y, runs, repeats="seeds")
    assert board.tied.tolist() == [True, True, False]
    assert "from seeds" in repr(board)
    labels, scores = np.c_[Y, X > 0], {"a": MODELS[:, :2], "b": MODELS[:, -2:]}
    assert aucvar.select(labels, scores, average="equal").tied.tolist() == [True, False]


def test_a_loss_is_best_when_lowest():
    class Misranked(metrics.AUC):
        _direction = -1

    gains = aucvar.select(Y, MODELS[:, :50])
    losses = aucvar.select(Y, -MODELS[:, :50], metric=Misranked())
    assert (losses.best, losses.selected) == (gains.best, gains.selected)
    assert 1 - figures(losses.winner)[[0, 2, 1]] == close(figures(gains.winner), 0.01)


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("no best model by brier_score_loss", {"metric": brier_score_loss}),
        ("Pass average= too", {"by": ROWS % 2}),
        ("one number for each of the 3 models", {"complexity": [1, 2]}),
    ],
)
def test_what_has_no_best_model_is_refused(message, options):
    with pytest.raises(ValueError, match=message):
        aucvar.select(Y, MODELS[:, :3], **options)


def test_the_printout_and_the_plot_rank_the_models():
    table = pd.DataFrame(MODELS[:, [199, 0, 20]], columns=["weak", "strong", "$fair$"])
    board = aucvar.select(Y, table)
    order = np.argsort(-board.estimates.estimate)
    lines = repr(board).splitlines()
    assert [line.split()[1] for line in lines[1:4]] == list(table.columns[order])
    assert "best" in lines[1]
    assert lines[3].endswith("]")
    assert f"{board.winner.estimate:.4f}" in lines[-2]
    assert board.to_frame().tied.tolist() == board.tied.tolist()
    ax = board.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.columns[order])
    assert len(aucvar.select(Y, MODELS).plot(Figure().subplots()).get_yticklabels()) < 12
    assert repr(aucvar.select(Y, table, metric="average_precision").winner).startswith("Average")


def test_cross_validation_selects_by_the_refits_covariance():
    models = {f"smoothing {s}": GaussianNB(var_smoothing=s) for s in (100, 1, 1e-9)}
    result = aucvar.cross_validate(models, MODELS[:, ::40], Y)
    board = pickle.loads(pickle.dumps(result)).select()
    assert board.estimates == result.estimates
    fixed = aucvar.select(Y, result.scores, folds=result.folds)
    assert board.best == fixed.best
    assert board.winner.low < fixed.winner.low
    errors = {frozenset(p.names): p.test.standard_error for p in result.comparison.pairs}
    names, aucs = list(models), result.estimates.estimate
    within = [
        k == board.best or aucs.max() - aucs[k] <= errors[frozenset((name, names[board.best]))]
        for k, name in enumerate(names)
    ]
    assert board.selected == within.index(True)
    assert result.select([3, 2, 1]).selected == 2 - within[::-1].index(True)
    assert aucvar.cross_validate(GaussianNB(), MODELS[:, :2], Y).select().tied.tolist() == [True]
    del result.__dict__["_ranked"]
    with pytest.raises(ValueError, match="Run cross_validate again"):
        result.select()


def test_the_paired_rule_sees_through_what_the_folds_share():
    by_fold = np.array([0.80, 0.83, 0.831]) + np.array(
        [[-0.1, -0.1, -0.104], [0, 0, 0], [0.1, 0.1, 0.104]]
    )
    results = {f"split{k}_test_score": scores for k, scores in enumerate(by_fold)}
    results["params"] = [{}] * 3
    assert (aucvar.OneSERule()(results), aucvar.OneSERule(paired=True)(results)) == (0, 1)
    with pytest.raises(ValueError, match="no use for variance_metric"):
        aucvar.OneSERule(variance_metric="variance", paired=True)


def test_the_winner_is_covered_and_its_bias_falls():
    rng = np.random.default_rng(0)
    cell = selection_coverage.winner_cell(rng, (40, 160), 40, 0.75, "equal", 0.3, 400)
    assert cell["ordinary covers"] < 0.75
    assert min(cell["covers"], cell["holds the best"]) > 0.93
    assert cell["width"] < 1.45
    assert abs(cell["bias after"]) < 0.4 * cell["bias before"]
