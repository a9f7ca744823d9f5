"""Inputs that once gave a wrong number in silence, or an obscure error."""

import sys
import tracemalloc
from types import SimpleNamespace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.metrics import brier_score_loss

import aucvar
from aucvar.metrics import AtThreshold, AveragePrecision, Concordance, MulticlassAUC, TimeAUC
from tests.data import close, normal
from tests.metrics.test_invariants import CASES, draw

Y, X = normal(240, 0.4)
SITE = np.arange(240) % 6
TIME, EVENT = np.array([2, 3, 3, 5, 7, 8, 9, 9]), np.array([1, 1, 0, 0, 1, 0, 1, 0])
RISK = np.array([5, 2, 4, 1, 3, 3, 4, 0])


def warns(pattern):
    return pytest.warns(aucvar.AUCWarning, match=pattern)


def figures(result):
    return np.array([result.estimate, result.low, result.high])


def test_the_order_of_the_models_does_not_move_p():
    rng = np.random.default_rng(34)
    y = rng.random(60) < 0.4
    a, b = y + rng.normal(size=60), 2 * y + rng.normal(size=60)
    options = {"metric": AtThreshold(1.0, "precision"), "folds": np.arange(60) % 3}
    one, other = (aucvar.compare(y, scores, **options) for scores in (np.c_[a, b], np.c_[b, a]))
    assert one.pvalue == close(other.pvalue)


def test_an_average_does_not_depend_on_a_models_neighbours():
    scores = np.c_[X, np.where(SITE < 4, -9, X)]
    options = {"metric": AtThreshold(0.5, "precision"), "by": SITE, "average": "equal"}
    both = aucvar.evaluate(Y, scores, **options)
    for k in range(2):
        assert figures(both)[:, k] == close(figures(aucvar.evaluate(Y, scores[:, k], **options)))
    assert both.n_left_out.tolist() == [0, 4]
    assert "average of 2 to 6 of 6" in repr(both)
    with warns("4 of the 6 parts.*only some models"):
        compared = aucvar.compare(Y, scores + np.array([0, 0.2]), **options)
    assert compared.estimates.n_left_out == 4


@pytest.mark.parametrize(
    ("rate", "by_segment"),
    [
        ("specificity", [0, 1, 1, 1]),
        ("sensitivity", [np.nan, 1, 1, 1]),
        ("precision", [0, 1, 1, 1]),
        ("npv", [np.nan, 1, 1, 1]),
        ("accuracy", [0, 1, 1, 1]),
        ("f1", [0, 1, 1, 1]),
    ],
)
def test_a_segment_of_one_class_has_the_rates_that_it_defines(rate, by_segment):
    rows = [0, 0, 0, 1, 0, 1, 0, 1], [3, 3, 1, 3, 1, 3, 1, 3]
    options = {"metric": AtThreshold(2, rate), "by": list("aabbccdd")}
    np.testing.assert_array_equal(aucvar.evaluate(*rows, **options).estimate, by_segment)
    assert aucvar.evaluate(*rows, average="equal", **options).estimate == np.nanmean(by_segment)


@pytest.mark.parametrize(("rate", "label"), [("sensitivity", 1), ("specificity", 0)])
def test_a_rate_of_one_class_needs_no_other(rate, label):
    metric, rows = AtThreshold(0.5, rate), label == Y
    expected = figures(aucvar.evaluate(Y, X, metric=metric))
    alone = aucvar.evaluate(Y[rows], X[rows], metric=metric)
    assert figures(alone) == close(expected, 0.005)
    named = np.where(Y[rows], "ill", "well")
    assert aucvar.evaluate(named, X[rows], metric=metric, pos_label="ill") == alone
    one_more = rows | (np.arange(240) == rows.argmin())
    assert figures(aucvar.evaluate(Y[one_more], X[one_more], metric=metric)) == close(
        expected, 0.005
    )
    with pytest.raises(ValueError, match="only one class"):
        aucvar.evaluate(Y[~rows], X[~rows], metric=metric)
    for mistyped in (None, named[0].upper()):
        with pytest.raises(ValueError, match="pos_label"):
            aucvar.evaluate(named, X[rows], metric=metric, pos_label=mistyped)


def test_a_function_says_that_it_skips_segments_of_one_class():
    by = np.where(Y | (SITE > 0), SITE, 9)
    with warns("never given rows of only one class"):
        aucvar.evaluate(Y, 1 / (1 + np.exp(-X)), metric=brier_score_loss, by=by, average="equal")


def test_a_list_of_masked_rows_has_missing_values():
    masked = np.ma.masked_array(np.c_[X, X**2], np.c_[np.arange(240) == 7, np.zeros(240)])
    for scores in (list(masked), list(masked[:, 0])):
        with pytest.raises(ValueError, match="missing values.*position 7"):
            aucvar.auc(Y, scores)
        omitted = np.ravel(aucvar.auc(Y, scores, nan_policy="omit"))[0]
        assert omitted == aucvar.auc(np.delete(Y, 7), np.delete(X, 7))


@pytest.mark.parametrize(
    "names", [("7.0", "3.0"), ("t=7.00", "t=3.00"), (7.0, 3.0), ("risk.7", "risk.3"), ("07", "03")]
)
def test_numbers_as_column_names_are_held_against_the_times(names):
    table = pd.DataFrame(np.c_[RISK, -RISK], columns=names)
    with pytest.raises(ValueError, match="Put both in one order"):
        aucvar.evaluate((TIME, EVENT), {"model": table}, metric=TimeAUC([3, 7]))
    ordered = aucvar.evaluate((TIME, EVENT), {"model": table.iloc[:, ::-1]}, metric=TimeAUC([3, 7]))
    assert ordered.estimate == close([0.3, 0.5952381], 1e-7)


@pytest.mark.parametrize("labelled", [pd.DataFrame, xr.DataArray])
def test_numbers_as_column_names_are_held_against_the_classes(labelled):
    y, names = np.arange(9) % 3 + 1, ["3.0", "1.0", "2.0"]
    table = pd.DataFrame(np.eye(3)[y % 3], columns=names)
    with pytest.raises(ValueError, match=r"labels=\[3, 1, 2\]"):
        aucvar.multiclass_auc(y, labelled(table))
    assert aucvar.multiclass_auc(y, labelled(table), labels=[3, 1, 2]).estimate == 1


@pytest.mark.parametrize("name", ["CNSR", "censored", "is_censored", "alive"])
def test_a_column_named_for_censoring_draws_a_warning(name):
    table = pd.DataFrame({"time": TIME, name: 1 - EVENT})
    for outcome in (table, (table.time, table[name]), table.to_records(index=False)):
        with warns(f"{name}.*read as the event"):
            aucvar.evaluate(outcome, RISK, metric="concordance")
        right = aucvar.evaluate(outcome, RISK, metric="concordance", pos_label=0)
        assert right.estimate == close(0.6764706, 1e-7)
    for silent in ("event", "uncensored", "not_censored"):
        table = pd.DataFrame({"time": TIME, silent: EVENT})
        assert aucvar.evaluate(table, RISK, metric="concordance") == right


def test_times_that_differ_by_rounding_tie():
    def concordance(times, **options):
        outcome = np.array(times), np.ones(4, int)
        return aucvar.evaluate(outcome, [1, 4, 2, 3], metric=Concordance(**options)).estimate

    assert concordance([0.1 + 0.2, 0.3, 0.5, 0.6]) == close(0.4)
    assert concordance([0, 0.3 - 0.1 - 0.2, 0.5, 0.6]) == close(0.4)
    for exact in ([2.0**50 + 1, 2.0**50, 2.0**50 + 2, 2.0**51], [0.31, 0.3, 0.5, 1e300]):
        assert concordance(exact) == close(0.5)
    assert concordance(np.array([10**15 + 1, 10**15, 2 * 10**15, 3 * 10**15], "m8[ns]")) == 0.5
    rounded, events = np.where(TIME == 5, 64.4 - 59.4, TIME), EVENT | (TIME == 5)
    for metric in (TimeAUC(5), TimeAUC([3.0, 5.0]), Concordance("uno", horizon=5)):
        expected = aucvar.evaluate((TIME, events), RISK, metric=metric)
        assert aucvar.evaluate((rounded, events), RISK, metric=metric) == expected


@pytest.mark.parametrize("argument", ["by", "groups", "folds"])
@pytest.mark.parametrize("twins", [("north", "North"), ("north", "north "), (1, "1")])
def test_labels_that_are_typed_two_ways_draw_a_warning(argument, twins):
    labels = np.array([*twins, "east", "south", "west", "far"], object)[SITE]
    with warns(f"{argument} has labels that differ only in case.*{twins[1]!r}"):
        aucvar.evaluate(Y, X, **{argument: labels})


def test_dask_sees_a_rare_misspelling_and_identifiers_are_let_be():
    log = pd.DataFrame({"y": Y, "x": X, "site": np.array(list("abcdef"))[SITE]})
    log.loc[100, "site"] = "A"
    log = dd.from_pandas(log, 3)
    with warns("'A', 'a'"):
        aucvar.dask.evaluate(log.y, log.x, by=log.site, average="equal")
    users = [f"{'uU'[k % 2]}{k % 120 // 2}" for k in range(240)]
    assert aucvar.evaluate(Y, X, groups=users).estimate == aucvar.auc(Y, X)


def test_xarrays_coordinates_are_an_index():
    y, x = (xr.DataArray(values, {"case": np.arange(240)}) for values in (Y, X))
    for labels in (y, y.to_series()):
        with pytest.raises(ValueError, match="same index labels in a different order"):
            aucvar.auc(labels, x[::-1])
    assert aucvar.auc(y, x[::-1].reindex(case=y.case)) == aucvar.auc(Y, X)
    assert aucvar.auc(y[::-1], xr.DataArray(X[::-1])) == aucvar.auc(Y, X)


@pytest.mark.parametrize("average", [None, "equal", "pairs"])
@pytest.mark.parametrize("on_dask", [False, True])
def test_folds_that_cost_a_segment_its_estimate_draw_a_warning(average, on_dask):
    folds = np.where(SITE < 2, Y, np.arange(240) // 6 % 2)
    evaluate = aucvar.dask.evaluate if on_dask else aucvar.evaluate
    with warns("In 2 of 6 segments a fold has no estimate"):
        assert evaluate(Y, X, by=SITE, folds=folds, average=average).n_left_out == 2
    stratified = pd.Series(Y).groupby([SITE, Y]).cumcount().to_numpy() % 2
    assert evaluate(Y, X, by=SITE, folds=stratified, average=average).n_left_out == 0
    # A segment of one class would have none under any folds.
    assert evaluate(Y * (SITE > 0), X, by=SITE, folds=stratified, average=average).n_left_out == 1


def test_segments_that_are_their_own_groups_draw_a_warning():
    with warns("Most segments have no interval.*leave groups out"):
        assert np.isnan(aucvar.evaluate(Y, X, by=SITE, groups=SITE).low).all()
    average = {"by": SITE, "average": "equal"}
    assert aucvar.evaluate(Y, X, groups=SITE, **average) == aucvar.evaluate(Y, X, **average)


def test_any_sparse_matrix_is_read():
    dense = np.c_[X, -X, X**2] * (SITE[:, None] > 2)
    strided = sparse.csr_array(dense)
    strided.indices, strided.data = (np.repeat(a, 2)[::2] for a in (strided.indices, strided.data))
    for matrix in (
        sparse.dok_array(dense),
        sparse.dok_matrix(dense),
        strided,
        sparse.lil_array(dense),
    ):
        assert aucvar.evaluate(Y, matrix) == aucvar.evaluate(Y, dense)
        assert aucvar.compare(Y, matrix) == aucvar.compare(Y, dense)


@pytest.fixture
def narrow_integers(monkeypatch):
    """As under NumPy 1.26 on Windows, the package's arrays of integers are int32 by default."""

    def narrowed(make, given=0):
        def call(*arguments, **options):
            result = make(*arguments, **options)
            typed = "dtype" in options or any(isinstance(a, (type, np.dtype)) for a in arguments)
            plain = np.array(arguments[given], object).flat if len(arguments) > given else []
            from_python = not isinstance(arguments[given], np.ndarray) and all(
                type(v) is int for v in plain
            )
            small = not typed and result.dtype == np.int64 and (abs(result) < 2**31).all()
            return result.astype(np.int32) if small and from_python else result

        return call

    makers = {name: narrowed(getattr(np, name)) for name in ("arange", "indices", "cumsum")}
    narrow = SimpleNamespace(**vars(np) | makers | {"full": narrowed(np.full, 1)})
    for name, module in list(sys.modules.items()):
        if name.startswith("aucvar.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", narrow)
    assert narrow.arange(3).dtype == np.int32


@pytest.mark.filterwarnings("ignore::aucvar.AUCWarning")
@pytest.mark.parametrize(
    "metric", [*CASES, brier_score_loss], ids=lambda m: repr(m).partition(" at ")[0]
)
def test_every_metric_works_where_integers_are_narrow(metric, request):
    y, x, _ = draw(metric if metric in CASES else AveragePrecision(), 0)
    x = x if metric in CASES else 1 / (1 + np.exp(-x))
    seeded, rows = {} if metric in CASES else {"rng": 0, "n_resamples": 5}, np.arange(len(x))
    models = {"a": x, "b": x[::-1]}
    designs = [{}, {"by": rows % 2, "groups": rows % 14}, {"by": rows % 2, "average": "pairs"}]

    def results():
        return [aucvar.compare(y, models, metric=metric, **seeded, **design) for design in designs]

    expected = results()
    request.getfixturevalue("narrow_integers")
    assert results() == expected


def test_many_classes_are_refused_at_once_or_for_their_cause():
    y = np.random.default_rng(0).normal(size=400_000)
    with pytest.raises(ValueError, match='400,000 different numbers.*"concordance"'):
        aucvar.evaluate(y, np.c_[y, y], metric=MulticlassAUC())
    with pytest.raises(ValueError, match="2 column.* for the 400000 classes"):
        aucvar.evaluate(y.argsort(), np.c_[y, y], metric=MulticlassAUC())
    with warns("only one row"), pytest.raises(ValueError, match="only one group"):
        aucvar.evaluate([0, 1, 2], np.eye(3), metric=MulticlassAUC(), groups=[0, 0, 0])


@pytest.mark.filterwarnings("ignore:There is no joint test")
@pytest.mark.parametrize("options", [{}, {"average": "pairs"}])
def test_a_reference_keeps_the_memory_linear(options):
    y, rng = np.arange(3000) % 2, np.random.default_rng(0)
    peaks = []
    for models in (150, 450):
        scores = rng.normal(size=(3000, models))
        tracemalloc.start()
        aucvar.compare(y, scores, by=np.arange(3000) // 30, reference=0, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4 * peaks[0]


def test_the_joint_test_of_very_many_models_is_left_out_with_a_reference():
    rng = np.random.default_rng(0)
    with warns("no joint test, as that of 1,500 models"):
        result = aucvar.compare(np.arange(1600) % 2, rng.normal(size=(1600, 1500)), reference=0)
    assert np.isnan(result.pvalue)
    assert 0.02 < np.mean([pair.test.standard_error for pair in result.pairs]) < 0.021


def test_survival_data_gets_messages_in_its_own_terms():
    structured = np.rec.fromarrays([EVENT > 0, TIME], names="event,time")
    curves = np.exp(-np.outer(np.exp(X), [0.5, 1, 2]))
    for message, outcome, scores, options in [
        ("Late entry.*not handled", np.c_[0 * TIME, TIME, EVENT], RISK, {"metric": "concordance"}),
        ('metric="concordance"', structured, RISK, {}),
        ("survival curves", structured, [np.exp] * 8, {"metric": "concordance"}),
        ("only one event", (TIME, TIME == 2), RISK, {"metric": "concordance"}),
        ("several kinds.*cause=", (TIME, TIME % 3), RISK, {"metric": TimeAUC(5)}),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            aucvar.evaluate(outcome, scores, **options)
    with pytest.raises(TypeError, match='metric="concordance"'):
        aucvar.auc(structured, RISK)
    outcome = np.random.default_rng(0).exponential(np.exp(-X)), np.ones(240, int)
    for scores, metric in ((curves, "concordance"), ({"cox": curves}, TimeAUC([0.5, 1, 2]))):
        with warns("like a survival curve"):
            aucvar.evaluate(outcome, scores, metric=metric)
    assert (aucvar.evaluate(outcome, {"cox": 1 - curves}, metric=metric).estimate > 0.75).all()


@pytest.mark.parametrize("metric", ["auc", "average_precision", AtThreshold(0.5, "f1")], ids=str)
@pytest.mark.parametrize(
    "design",
    [{}, {"groups": np.arange(240) % 30}, {"folds": SITE % 2, "sample_weight": 1.0 + SITE}],
)
def test_labels_with_gaps_keep_their_own_rows(metric, design):
    rng = np.random.default_rng(1)
    labels = (X[:, None] + rng.normal(size=(240, 3)) > 0.5) * 1.0
    scores = X[:, None] + rng.normal(size=(240, 3))
    labels[rng.random((240, 3)) < 0.3], scores[rng.random((240, 3)) < 0.1] = np.nan, np.nan
    options = {"metric": metric, **design}
    result = aucvar.evaluate(labels, scores, nan_policy="per_column", **options)
    alone = [
        aucvar.evaluate(*rows, nan_policy="omit", **options)
        for rows in zip(labels.T, scores.T, strict=True)
    ]
    assert close(np.array(list(map(figures, alone)))) == figures(result).T
    assert result.n_pos.tolist() == [label.n_pos for label in alone]
    mean = aucvar.evaluate(labels, scores, nan_policy="per_column", average="equal", **options)
    assert mean.estimate == close(result.estimate.mean())


@pytest.mark.parametrize("average", ["equal", "positives"])
def test_the_average_of_labels_with_gaps_has_the_jackknifes_variance(average):
    rng = np.random.default_rng(1)
    labels = (X[:, None] + rng.normal(size=(240, 2)) > [0, 1]) * 1.0
    labels[rng.random((240, 2)) < 0.3] = np.nan
    scores = X[:, None] + rng.normal(size=(240, 2)) * [0.1, 3]

    def mean(rows):
        return aucvar.evaluate(labels[rows], scores[rows], nan_policy="per_column", average=average)

    left_out = [mean(np.arange(240) != row).estimate for row in range(240)]
    assert mean(slice(None)).variance == close(239 * np.var(left_out), 0.03)


def test_a_bootstrap_lists_labels_with_gaps_but_does_not_average_them():
    labels, scores = np.c_[Y, np.where(SITE > 1, Y, np.nan)], 1 / (1 + np.exp(-np.c_[X, X]))
    options = {"metric": brier_score_loss, "nan_policy": "per_column", "n_resamples": 20, "rng": 0}
    result = aucvar.evaluate(labels, scores, **options)
    assert result.estimate[1] == close(brier_score_loss(Y[SITE > 1], scores[SITE > 1, 1]))
    assert (result.low < result.estimate).all()
    with pytest.raises(ValueError, match="cannot average labels that have different rows"):
        aucvar.evaluate(labels, scores, average="equal", **options)


def test_a_gap_in_a_time_or_an_event_drops_the_row_under_per_column():
    table = np.c_[np.where(TIME == 8, np.nan, TIME), EVENT]
    scores = np.c_[RISK, np.where(TIME == 5, np.nan, RISK)]
    result = aucvar.evaluate(table, scores, metric="concordance", nan_policy="per_column")
    for k in range(2):
        alone = aucvar.evaluate(table, scores[:, k], metric="concordance", nan_policy="omit")
        assert figures(result)[:, k] == close(figures(alone))


def test_scikit_learns_names_are_accepted():
    assert aucvar.evaluate(Y, X, metric="roc_auc") == aucvar.evaluate(Y, X)
    assert AtThreshold(0.5, "ppv") == AtThreshold(0.5, "precision")
    assert AtThreshold(0.5, "recall") == AtThreshold(0.5, "sensitivity")


@pytest.mark.parametrize("on_dask", [False, True])
def test_ordered_segments_are_shown_in_their_own_order(on_dask):
    order = ["low", "mid", "high"]
    stage = pd.Categorical.from_codes(SITE % 3, [*order, "unused"], ordered=True)
    table = pd.DataFrame({"y": Y, "a": X, "b": X + np.sin(9 * X), "stage": stage})
    verbs, table = (aucvar.dask, dd.from_pandas(table, 3)) if on_dask else (aucvar, table)
    result = verbs.evaluate(table.y, table.a, by=table.stage)
    assert result.segments == ("high", "low", "mid")
    lines = [line.split()[:2] for line in repr(result).splitlines()[1:4]]
    assert lines == [
        [name, f"{aucvar.auc(Y[stage == name], X[stage == name]):.4f}"] for name in order
    ]
    ax = result.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == order
    assert ax.lines[0].get_xdata() == close(result.estimate[[1, 2, 0]])
    compared = verbs.compare(table.y, table[["a", "b"]], by=table.stage)
    assert [line.split()[3] for line in repr(compared).splitlines()[-3:]] == order
    ax = compared.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"a - b, {k}" for k in order]
    assert ax.lines[1].get_xdata() == close(compared.pairs[0].test.estimate[[1, 2, 0]])


def test_a_printout_counts_the_omitted_rows():
    x, weights = np.where(np.arange(240) < 3, np.nan, X), 1.0 * (np.arange(240) != 9)
    options = {"nan_policy": "omit", "sample_weight": weights}
    for result in (
        aucvar.evaluate(Y, x, **options),
        aucvar.evaluate(Y, x, by=SITE, average="rows", **options),
        aucvar.compare(Y, np.c_[x, X**2], **options),
        aucvar.compare_auc(Y, x, X**2, **options),
        aucvar.auc_ci(Y, x, **options),
        aucvar.cv_auc(Y, x, SITE % 2, **options),
        aucvar.roc_curve(Y, x, **options),
        aucvar.dask.evaluate(Y, x, **options),
        aucvar.dask.evaluate(Y, x, by=SITE, **options),
    ):
        assert "3 incomplete rows omitted" in repr(result)
    assert "omitted" not in repr(aucvar.evaluate(Y, X, **options))


def test_a_newline_in_a_name_leaves_the_table_whole():
    lines = repr(aucvar.compare(Y, {"two\nlines": X, "a\ttab": X**2})).splitlines()
    assert len(lines) == 6
    assert lines[1].startswith(r"two\nlines")
    assert len({len(line) for line in lines[:3]}) == 1
