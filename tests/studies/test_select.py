import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.metrics import make_scorer
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier

import aucvar
from tests.data import close, normal, reference_path

Y, X = normal(300, 0.5)
NOISE = np.random.default_rng(1).normal(size=300)
MODELS = np.column_stack([X + scale * NOISE for scale in (3, 0.4, 0, 0, 1)])


def test_the_heart_disease_choice():
    data = pd.read_csv(
        reference_path("processed.cleveland.data"), header=None, na_values="?"
    ).dropna()
    y, columns = data[13] > 0, [12, 8, 11, 10, 2, 1, 3, 7, 4, 5, 6, 9, 0]
    designs = [sm.add_constant(data[columns[:size]].to_numpy()) for size in range(1, 14)]
    scores = [(d * sm.Logit(y.to_numpy(), d).fit(disp=0).params).sum(axis=1) for d in designs]
    result = aucvar.select_one_se(y, np.column_stack(scores))
    assert (result.best, result.selected) == (11, 6)
    assert (result.aucs[11], result.standard_error) == close((0.925046, 0.0147605), abs=5e-7)


def test_the_rule():
    result = aucvar.select_one_se(Y, MODELS)
    assert (result.best, result.selected) == (2, 1)
    assert result.threshold == close(aucvar.auc(Y, X) - aucvar.auc_variance(Y, X) ** 0.5)
    reverse = aucvar.select_one_se(Y, MODELS, complexity=[5, 4, 3, 2, 1])
    assert (reverse.best, reverse.selected) == (3, 3)
    assert aucvar.select_one_se(Y, MODELS, complexity=[1, 2, 2, 3, 4]).selected == 2
    assert "selected" in repr(result)


def test_each_source_of_the_variance():
    def error(**options):
        return aucvar.select_one_se(Y, MODELS, **options).standard_error

    assert error(variance="bootstrap", rng=0) == close(
        aucvar.auc_variance(Y, X, method="bootstrap", rng=0) ** 0.5
    )
    assert (error(variance=0.25), error(variance=[1, 1, 0.04, 1, 1])) == close((0.5, 0.2))
    assert aucvar.select_one_se(Y, MODELS, variance=0.25).selected == 0
    folds = np.arange(300) % 3
    assert error(folds=folds) == aucvar.cv_auc(Y, X, folds).standard_error
    assert error(folds=folds, variance="folds") > error(folds=folds)
    for bad in (
        {"variance": [1, 2]},
        {"variance": -1.0},
        {"variance": np.nan},
        {"complexity": [1]},
    ):
        with pytest.raises(ValueError, match="variance|complexity"):
            error(**bad)


def test_plot():
    result = aucvar.select_one_se(Y, MODELS)
    ax = result.plot()
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["Selected"].get_xydata().tolist() == [[2, result.aucs[1]]]
    assert lines["Best AUC less 1 SE"].get_ydata()[0] == result.threshold
    plt.close("all")


def test_as_the_refit_of_a_grid_search():
    rule = aucvar.OneSERule(lambda params: -params["n_neighbors"], "auc", "variance")
    scoring = {
        "auc": "roc_auc",
        "variance": make_scorer(aucvar.auc_variance, response_method="predict_proba"),
    }
    grid = {"n_neighbors": [1, 30, 120, 140, 238]}
    search = GridSearchCV(KNeighborsClassifier(), grid, scoring=scoring, refit=rule).fit(
        X[:, None], Y
    )
    aucs = search.cv_results_["mean_test_auc"]
    error = (search.cv_results_["mean_test_variance"][aucs.argmax()] / 5) ** 0.5
    assert search.best_index_ == np.flatnonzero(aucs >= aucs.max() - error).max() != aucs.argmax()


def test_the_rule_on_plain_results():
    results = {
        "params": [{"depth": depth} for depth in (4, 3, 2, 1)],
        "split0_test_score": [0.92, 0.89, 0.87, np.nan],
        "split1_test_score": [0.88, 0.88, 0.87, 0.99],
    }
    assert pickle.loads(pickle.dumps(aucvar.OneSERule("depth")))(results) == 1
    assert aucvar.OneSERule()(results) == 0
    assert aucvar.OneSERule([4, 3, 2, 1])(results) == 1
    with pytest.raises(ValueError, match="no scores named 'auc'"):
        aucvar.OneSERule(metric="auc")(results)
    with pytest.raises(ValueError, match="'width' is not a number"):
        aucvar.OneSERule("width")(results)


def test_named_figures_follow_the_columns_names():
    frame = pd.DataFrame({"weak": MODELS[:, 0], "strong": X})
    result = aucvar.select_one_se(
        Y,
        frame,
        variance=pd.Series({"strong": 1e-4, "weak": 0.25}),
        complexity={"strong": 7, "weak": 2},
    )
    assert (result.standard_error, result.complexity.tolist()) == (0.01, [2, 7])


def test_a_standard_error_of_zero_warns():
    with pytest.warns(RuntimeWarning, match="standard error is 0"):
        assert aucvar.select_one_se(Y, np.c_[X, Y]).selected == 1


@pytest.mark.parametrize(
    "complexity", ["depth", lambda params: params["depth"] or np.inf, [None, 1, 2, 3]]
)
def test_no_limit_is_the_most_complex(complexity):
    results = {"params": [{"depth": depth} for depth in (None, 1, 2, 3)]}
    results |= {
        "split0_test_score": [0.9, 0.5, 0.6, 0.85],
        "split1_test_score": [0.8, 0.5, 0.6, 0.8],
    }
    assert aucvar.OneSERule(complexity)(results) == 3
