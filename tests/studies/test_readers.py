"""Reader studies, against MRMCaov and the definitions."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import aucvar
from aucvar._engine import credits
from bench.studies import medical_coverage
from tests.data import close, reference

# F, its df and p, the SE of the difference and of each modality; for fixed readers, chi-square and
# p; and with the first reader as an algorithm, the SE and its df.
MRMCAOV = {
    "delong": [
        4.484854322,
        15.06610794,
        0.05123303082,
        0.02068250479,
        0.03307642062,
        0.02150464097,
        5.545789289,
        0.01852520044,
        0.03623670309,
        5.449197482,
    ],
    "jackknife": [
        4.456318693,
        15.25967459,
        0.05166568582,
        0.02074861838,
        0.03317359696,
        0.02156636837,
        5.475953242,
        0.01927984307,
        0.03628970157,
        5.481146679,
    ],
    "unbiased": [
        4.489613895,
        15.03418081,
        0.05116180235,
        0.02067153881,
        0.03307120333,
        0.021491198,
        5.573556277,
        0.01823369162,
        0.03619908937,
        5.426607602,
    ],
}


def simulated(readers=4, seed=0):
    table = pd.DataFrame(medical_coverage.readings(np.random.default_rng(seed), readers, 15, 1.5))
    return table.assign(y_score=table.y_score.round())


def study(table, **options):
    return aucvar.reader_study(**dict(table.items()), **options)


@pytest.mark.parametrize("variance", MRMCAOV)
def test_van_dyke(variance):
    names = {"truth": "y_true", "rating": "y_score", "treatment": "modality"}
    table = reference("VanDyke.csv").rename(columns=names)[[*names.values(), "reader", "case"]]
    random, fixed = (study(table, variance=variance, readers=r) for r in ("random", "fixed"))
    joint = random.comparison
    alone = (
        study(table[table.modality == 1], variance=variance, standalone=1).comparison.pairs[0].test
    )
    found = [
        joint.statistic,
        joint.df_denominator,
        joint.pvalue,
        joint.pairs[0].test.standard_error,
    ]
    found += [*random.estimates.standard_error, fixed.comparison.statistic, fixed.comparison.pvalue]
    assert [*found, alone.standard_error, alone.df] == close(MRMCAOV[variance], 1e-8)
    assert [*random.estimates.estimate, alone.estimate] == close(
        [0.897037037, 0.9408373591, 0.02826086957], 1e-9
    )


@pytest.mark.parametrize("variance", ["jackknife", "unbiased"])
def test_three_modalities_by_the_definition(variance):
    table = pd.concat([simulated(), simulated(seed=1).query("modality == 0").assign(modality=2)])
    y, x = np.arange(30) >= 15, table.y_score.to_numpy().reshape(12, 30)
    credit = (np.sign(x[:, y, None] - x[:, None, ~y]) + 1) / 2
    aucs = credit.mean(axis=(1, 2))
    if variance == "jackknife":
        left = [aucvar.auc(np.delete(y, k), np.delete(x, k, 1).T) for k in range(30)]
        covariance = 29 * np.cov(np.transpose(left), ddof=0)
    else:
        apart = 1 - np.eye(15)
        products = np.einsum("aij,ik,jl,bkl->ab", credit, apart, apart, credit, optimize=True)
        covariance = np.outer(aucs, aucs) - products / (15 * 14) ** 2
    mode, reader = (own[:, None] == own for own in np.divmod(np.arange(12), 4))
    shared = covariance[mode & ~reader].mean() - covariance[~mode & ~reader].mean()
    aucs = aucs.reshape(3, 4)
    squares = np.square(aucs - aucs.mean(0) - aucs.mean(1)[:, None] + aucs.mean()).sum() / 6
    error = squares + 4 * max(shared, 0)
    f, df = 4 * aucs.mean(1).var(ddof=1) / error, 6 * (error / squares) ** 2
    result = study(table, variance=variance, reference=2)
    assert result.reader_aucs == close(aucs)
    assert result.comparison.pvalue == close(stats.f.sf(f, 2, df), 1e-9)
    assert [pair.names for pair in result.comparison.pairs] == [(0, 2), (1, 2)]


def test_rows_come_in_any_order_with_any_labels():
    table = simulated()
    other = table.sample(frac=1, random_state=0).assign(
        reader=lambda t: t.reader.map("Dr {}".format), case=lambda t: t.case.astype(str)
    )
    assert study(other).comparison.pvalue == close(study(table).comparison.pvalue)
    one = study(table[table.modality == 1].drop(columns="modality"))
    assert (one.comparison, one.estimates.low) == (None, close(study(table).estimates.low[1]))


def test_an_algorithm_is_held_against_the_others_in_each_modality():
    table = simulated()
    result = study(table, standalone=2, null=-0.05, alternative="greater")
    others = study(table[table.reader != 2]).estimates
    assert result.estimates.low == close(others.low)
    test = result.comparison.pairs[0].test
    assert test.estimate == close(result.reader_aucs[:, 2] - others.estimate)
    assert ((test.low > -0.05) == (test.pvalue < 0.05)).all()


def test_equal_modalities_do_not_differ():
    table = simulated().query("modality == 0")
    with pytest.warns(aucvar.AUCWarning, match="zero width"):
        result = study(pd.concat([table, table.assign(modality=1)]))
    assert result.comparison.pvalue == result.comparison.pairs[0].test.pvalue == 1


def test_errors_name_the_row_or_the_cause():
    table = simulated()
    for match, bad, options in [
        (
            "Case 3 has one truth at position 3 and another at position 33",
            table.assign(y_true=table.y_true ^ (table.index == 33)),
            {},
        ),
        (
            "case 5 by reader 1 in modality 0 is repeated, at positions 35 and 240",
            pd.concat([table, table[35:36]]),
            {},
        ),
        ("tell them apart with modality=", table.drop(columns="modality"), {}),
        ("only one reader, 0", table[table.reader == 0], {}),
        ("one of the readers 0, 1, 2, 3", table, {"standalone": "AI"}),
        ("only one positive row", table[table.case <= 15], {}),
    ]:
        with pytest.raises(ValueError, match=match):
            study(bad, **options)


def test_the_plot_shows_each_reader_and_the_mean():
    table = simulated()
    result = study(table.assign(modality=table.modality.map({0: "$5 to $10", 1: "_base"})))
    ax = result.plot()
    assert [line.get_ydata().tolist() for line in ax.lines] == [
        *result.reader_aucs.T.tolist(),
        result.estimates.estimate.tolist(),
    ]
    assert [(t.get_text(), t.get_parse_math()) for t in ax.get_xticklabels()] == [
        ("$5 to $10", False),
        ("_base", False),
    ]
    plt.close("all")


def test_it_holds_its_level():
    rejected = medical_coverage._false_positives(np.random.default_rng(0), (5, 25), 1.5, "HL", 400)
    assert 0.02 < rejected < 0.08


def test_an_algorithm_may_read_in_a_modality_of_its_own():
    table = simulated()
    people, first = table[table.reader != 2], table.modality.min()
    algorithm = table[(table.reader == 2) & (table.modality == first)]
    copies = [algorithm.assign(modality=name) for name in table.modality.unique()]
    expected = study(pd.concat([people, *copies]), standalone=2)
    assert study(pd.concat([algorithm.assign(modality=-1), people]), standalone=2) == expected
    alone = pd.concat([algorithm.assign(modality=9), people[people.modality == first]])
    gap = study(alone, standalone=2).comparison.pairs[0].test.estimate
    assert gap == close(expected.comparison.pairs[0].test.estimate[0])


@pytest.mark.parametrize("ties", ["half", "zero"])
def test_visiting_the_pairs_of_cases_equals_counting_for_pairs_of_readers(ties, monkeypatch):
    table = simulated(readers=6)
    visited = [study(table, ties=ties, standalone=alone) for alone in (None, 1)]
    monkeypatch.setattr(credits, "_VISITS_A_ROW", 0)
    assert [study(table, ties=ties, standalone=alone) for alone in (None, 1)] == visited


@pytest.mark.parametrize("column", ["reader", "modality"])
def test_a_label_that_is_typed_two_ways_draws_a_warning(column):
    table = simulated()
    table[column] = np.array(["ann", "Ann", "bo", "cy"])[table[column]]
    with pytest.warns(aucvar.AUCWarning, match=f"{column} has labels.*'Ann', 'ann'"):
        study(table)
