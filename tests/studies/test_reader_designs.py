"""Reader studies that are not fully crossed, or have groups or another metric."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import aucvar
from aucvar._studies.readers import Panel
from aucvar.metrics import AtThreshold, Brier, TimeAUC
from bench.studies import reader_designs
from tests.data import close
from tests.studies.test_readers import simulated, study

TABLE = simulated(readers=6)
M, R, C = TABLE.modality, TABLE.reader, TABLE.case
SPLIT = TABLE[R % 2 == C % 2]


def by_definition(table):
    """Return each modality's and reader's AUC, and DeLong's terms by case."""
    aucs, terms = {}, {}
    for key, read in table.groupby(["modality", "reader"]):
        ill, well = read[read.y_true == 1], read[read.y_true == 0]
        credit = (
            np.sign(np.subtract.outer(ill.y_score.to_numpy(), well.y_score.to_numpy())) + 1
        ) / 2
        aucs[key], terms[key] = credit.mean(), np.zeros(30)
        for side, placements in (ill, credit.mean(axis=1)), (well, credit.mean(axis=0)):
            terms[key][side.case] = (placements - credit.mean()) / (
                len(side) * (len(side) - 1)
            ) ** 0.5
    return aucs, terms


def mean_over_readers(values, terms):
    """Return the variance and df of Obuchowski and Rockette, pair of readers by pair."""
    count, between = len(values), np.var(values, ddof=1) / len(values)
    variance = between + max(np.mean([a @ b for a, b in permutations(terms, 2)]), 0)
    return variance, (count - 1) * (variance / between) ** 2


@pytest.mark.parametrize(
    ("table", "design"),
    [
        (SPLIT, "split-plot design in 2 blocks: 180 of 360 crossed readings missing"),
        (TABLE[R % 3 == C % 3], "split-plot design in 3 blocks: 240 of"),
        (TABLE.drop([35, 99, 300]), "incomplete crossed design: 3 of 360"),
        (TABLE[C % 2 == M], "cases nested in modalities: 180 of"),
        (TABLE[(C > 3) | (M == 0)], "cases differ by modality: 24 of"),
        (TABLE, "fully crossed design"),
    ],
)
def test_paired_readers_by_the_definition(table, design):
    (aucs, terms), result = by_definition(table), study(table, variance="delong")
    gaps, gap_terms = ([of[0, r] - of[1, r] for r in range(6)] for of in (aucs, terms))
    (variance, df), test = mean_over_readers(gaps, gap_terms), result.comparison.difference
    assert [test.estimate, test.standard_error**2, test.df] == close(
        [np.mean(gaps), variance, df], 1e-9
    )
    assert result.comparison.pvalue == close(
        2 * stats.t.sf(abs(np.mean(gaps)) / variance**0.5, df), 1e-9
    )
    alone, _ = mean_over_readers(*([of[1, r] for r in range(6)] for of in (aucs, terms)))
    assert result.estimates.variance[1] == close(alone, 1e-9)
    fixed = study(table, variance="delong", readers="fixed").comparison.difference
    assert fixed.standard_error == close(np.linalg.norm(np.mean(gap_terms, axis=0)), 1e-9)
    assert design in repr(result)
    shuffled = study(table.sample(frac=1, random_state=0), variance="delong")
    assert shuffled.comparison.pvalue == close(result.comparison.pvalue, 1e-9)


def test_nested_readers_are_seeds():
    table = TABLE[R % 2 == M]
    result, ratings = study(table), table.y_score.to_numpy().reshape(2, 3, 30)
    seeds = aucvar.compare(
        np.arange(30) >= 15, dict(enumerate(ratings.swapaxes(1, 2))), repeats="seeds"
    )
    assert result.estimates.variance == close(seeds.estimates.variance, 1e-9)
    assert result.comparison.difference.standard_error == close(
        seeds.difference.standard_error, 1e-9
    )
    assert np.isnan(result.reader_aucs).tolist() == [[False, True] * 3, [True, False] * 3]
    assert "delong variance; readers nested in modalities" in repr(result)


def test_the_variance_with_some_shared_readers_is_unbiased():
    # Fixed cases leave only the readers' part, whose true variance is known.
    rng, present = (
        np.random.default_rng(0),
        np.array([[1, 1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1, 0]], bool),
    )
    values = np.where(
        present, 2 * rng.normal(size=(4000, 1, 7)) + rng.normal(size=(4000, 2, 7)), np.nan
    )
    nothing, pair = np.zeros((2, 2)), np.array([[0], [1]])
    variances = [Panel(of, nothing, nothing, True).unpooled_errors(*pair)[0] for of in values]
    assert np.mean(variances) == close(5 / 5 + 5 / 4 - 2 * 4 * 3 / 20, 0.04)


def test_three_modalities_with_their_own_readers():
    table = pd.concat(
        [TABLE[R % 2 == M], simulated(3, seed=1).query("modality == 0").assign(modality=2)]
    )
    result = study(table).comparison
    assert result.pairs[0].test.pvalue == close(study(TABLE[R % 2 == M]).comparison.pvalue, 1e-9)
    assert result.pvalue == close(min(3 * min(pair.test.pvalue for pair in result.pairs), 1))


def test_an_algorithm_that_reads_every_block():
    table = TABLE[(R % 2 == C % 2) | (R == 0)].query("modality == 0")
    (aucs, terms), result = by_definition(table), study(table, standalone=0)
    gaps, gap_terms = ([of[0, 0] - of[0, r] for r in range(1, 6)] for of in (aucs, terms))
    test = result.comparison.difference
    assert (test.standard_error**2, test.df) == close(mean_over_readers(gaps, gap_terms), 1e-9)
    assert "in 2 blocks" in repr(result)


@pytest.mark.parametrize(("rate", "truth"), [("sensitivity", 1), ("specificity", 0)])
@pytest.mark.parametrize("table", [TABLE, SPLIT], ids=["crossed", "split"])
def test_a_rate(table, rate, truth):
    grades = pd.Categorical(table.y_score, sorted(set(table.y_score)), ordered=True)
    result = study(table.assign(y_score=grades), metric=AtThreshold(1.0, rate))
    hits = table[table.y_true == truth].assign(hit=lambda t: 1.0 * ((t.y_score >= 1) == truth))
    wide = hits.pivot(index=["modality", "reader"], columns="case", values="hit")
    means, cases = wide.mean(axis=1), table.groupby(["modality", "reader"]).size().iloc[0]
    terms = (
        wide.sub(means, axis=0).div(wide.count(axis=1), axis=0).fillna(0)
        * (cases / (cases - 1)) ** 0.5
    )
    variance, _ = mean_over_readers(means[0] - means[1], (terms.loc[0] - terms.loc[1]).to_numpy())
    assert result.reader_aucs.ravel() == close(means.to_numpy())
    assert result.comparison.difference.standard_error == close(variance**0.5, 1e-9)
    assert result.plot().get_ylabel() == rate.capitalize()


@pytest.mark.parametrize(("table", "readers"), list(product([TABLE, SPLIT], ["random", "fixed"])))
def test_copies_of_a_lesion_tell_nothing_new(table, readers):
    lesions = pd.concat([table.assign(groups=table.case, case=2 * table.case + k) for k in (0, 1)])
    grouped, expected = (
        study(lesions, readers=readers),
        study(table, variance="delong", readers=readers),
    )
    assert grouped.comparison.pvalue == close(expected.comparison.pvalue, 1e-9)
    assert grouped.estimates.low == close(expected.estimates.low, 1e-9)


def test_errors_name_their_cause():
    for message, table, options in [
        (
            "Case 0 has one group at position 0 and another at position 30",
            TABLE.assign(groups=R),
            {},
        ),
        ("reader 2 in modality 1 give no AUC", TABLE[(R != 2) | (M == 0) | (C < 16)], {}),
        ("only one reader in modality 1.*standalone=", TABLE[(M == 0) | (R == 0)], {}),
        ("no reading by reader 0 in modality 1", TABLE[(M == 0) | (R > 0)], {"standalone": 0}),
        ("jackknife.*fully crossed", SPLIT, {"variance": "jackknife"}),
        ("is repeated", pd.concat([SPLIT, SPLIT[:1]]), {}),
        ("one threshold at a time", TABLE, {"metric": AtThreshold([1, 2], "recall")}),
        *(
            ("cannot take", TABLE, {"metric": m})
            for m in (np.dot, TimeAUC(1), Brier(1), "concordance")
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            study(table, **options)
    assert study(TABLE[(M == 0) | (R == 0)], readers="fixed").comparison.pvalue > 0
    with pytest.raises(TypeError, match="Sample sizes for reader studies are not handled"):
        aucvar.auc_sample_size(study(TABLE), power=0.8)


def test_omitted_readings_are_missing():
    omitted = study(TABLE.assign(y_score=TABLE.y_score.drop(35)), nan_policy="omit")
    assert omitted == study(TABLE.drop(35))


@pytest.mark.parametrize("design", ["three blocks", "half of the readers shared"])
def test_it_holds_its_level(design):
    assert (
        0.02
        < reader_designs.false_positives(np.random.default_rng(0), design, 1.5, "HH", 400)
        < 0.08
    )
