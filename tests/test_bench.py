"""Every study at a tiny size, and the harness under them."""

import hashlib
import json
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
import statsmodels.api as sm

import aucvar
from bench import harness, heart_data, plain, thesis
from bench.__main__ import STUDIES, main
from bench.agreement import beside
from bench.harness import Run
from bench.lasso import Lasso, penalty
from bench.populations import population
from bench.report import Report
from bench.studies.peers import run_peer
from tests.data import close, normal


def invented_heart_data(folder):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 14))
    values[:, 13] = values[:, 12] + rng.logistic(size=200) > 0
    path = folder / heart_data.NAME
    path.write_text("\n".join(",".join(map(str, row)) for row in [*values, ["?"] * 14]))
    return path


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_writes_its_tables_and_its_record(study, tmp_path, capsys):
    invented_heart_data(tmp_path)
    assert main([study, "--tiny", "--processes=1", f"--out={tmp_path}", f"--data={tmp_path}"]) == 0
    printed = capsys.readouterr().out
    assert "| ---" in printed
    assert str(tmp_path) in printed.splitlines()[-1]
    assert not any(word in printed for word in ("crashed", "disagrees"))
    # So few runs need not agree with a paper.
    assert study == "ledell" or "| False" not in printed
    tables = [path.read_text().splitlines() for path in (tmp_path / study).glob("*.csv")]
    assert len(tables) >= printed.count("\n| -") >= 1
    assert all(len(lines) > 1 for lines in tables)
    assert (
        json.loads(next((tmp_path / study).glob("*.json")).read_text())["numpy"] == np.__version__
    )
    assert not list((tmp_path / study).glob(".*"))


def test_a_loaded_peer_still_runs_in_the_python_that_has_it(tmp_path, monkeypatch):
    packages = tmp_path / "lib" / "python3" / "site-packages"
    packages.mkdir(parents=True)
    (packages / "invented_peer.py").touch()
    monkeypatch.setattr(harness, "_PEERS", tmp_path)
    assert harness.import_peer("invented_peer")
    assert harness.python_with("invented_peer") == str(tmp_path / "bin" / "python")
    assert harness.python_with("numpy") == sys.executable


def draw(rng, cell):
    if cell in draw.failing:
        raise KeyboardInterrupt
    return rng.random()


draw.failing = ()


def test_a_stopped_run_resumes_with_the_same_numbers(tmp_path, monkeypatch):
    def run(folder, seed=0, processes=1):
        return Run("tiny", seed, Report(tmp_path / folder, "part", {}), processes).map(
            draw, [(0,), (1,), (2,)]
        )

    expected = run("whole", processes=2)
    assert run("whole", seed=1) != expected
    monkeypatch.setattr(draw, "failing", [2])
    with pytest.raises(KeyboardInterrupt):
        run("stopped")
    with (tmp_path / "stopped" / ".part.unfinished").open("a") as journal:
        journal.write('\n["cut sh')
    monkeypatch.setattr(draw, "failing", [0, 1])
    assert run("stopped") == expected


def test_the_download_is_checked_and_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    content = invented_heart_data(tmp_path).read_bytes()
    checksum, cache = hashlib.sha256(content).hexdigest(), tmp_path / "cache"
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        url = f"http://127.0.0.1:{server.server_port}/{heart_data.NAME}"
        threading.Thread(target=server.serve_forever).start()
        try:
            with pytest.raises(FileNotFoundError, match="checksum"):
                heart_data.fetch(cache, url, "0" * 64)
            assert heart_data.fetch(cache, url, checksum).read_bytes() == content
        finally:
            server.shutdown()
    assert len(heart_data.load(heart_data.fetch(cache, url, checksum))["num"]) == 200
    with pytest.raises(FileNotFoundError, match=f"Fetch {url}.*--data PATH"):
        heart_data.fetch(tmp_path / "empty", url, checksum)


def test_a_peer_may_crash_or_hang():
    assert run_peer([sys.executable, "-c", "import os; os._exit(9)"], 30)["status"] == "crashed"
    assert (
        run_peer([sys.executable, "-c", "import time; time.sleep(60)"], 0.2)["status"]
        == "over 0.2 s"
    )


def test_the_yardsticks_do_the_same_work():
    rng, (y, x) = np.random.default_rng(0), normal(200)
    exact = aucvar.auc_variance(y, x)
    assert plain.unbiased_variance(y, x) == close(exact)
    assert plain.auc_partition_variance(rng, y, x, 20_000) == close(exact, 0.06)
    ranks = aucvar.auc_variance(
        y, x, method="bootstrap", resample="ranks", n_resamples=20_000, rng=0
    )
    assert plain.rank_bootstrap(rng, y, x, 20_000).var() == close(ranks, 0.06)
    gini = aucvar.kernels.gini_mean_difference
    assert plain.pair_partition_variance(rng, gini, x, 20_000) == close(
        aucvar.u_statistic(gini, [x], [2]).variance, 0.06
    )


def test_the_studies_models_against_statsmodels():
    rng = np.random.default_rng(0)
    X, y = thesis.draw(rng, 0.6, 500)
    assert thesis.nested_scores(X, y)[:, 3] == close(
        sm.Logit(y, sm.add_constant(X[:, :4])).fit(disp=0).fittedvalues, abs=1e-6
    )
    X = rng.normal(size=(500, 20)) + 0.3 * np.outer(y, np.arange(20) < 5)
    alpha = np.r_[0, np.full(20, 500 * penalty(500, 20))]
    expected = (
        sm.Logit(y, sm.add_constant(X)).fit_regularized(alpha=alpha, disp=0, qc_tol=1).params[1:]
    )
    assert Lasso().fit(X, y).coef_ == close(expected, abs=3e-3)


@pytest.mark.parametrize("method", ["bootstrap", "jackknife"])
def test_the_thesis_refits_as_the_library_does(method):
    X, y = thesis.draw(np.random.default_rng(3), 0.7, 100)
    plain_variances, flipped, shares = thesis.refit_variances(1, X, y, method, 200)
    options = {"d": 10} if method == "jackknife" else {}
    for k, found in enumerate(plain_variances, 1):
        assert found == close(
            aucvar.refit_variance(
                "logit", X[:, :k], y, method=method, n_resamples=200, rng=1, **options
            )
        )
    assert shares.any()
    assert ((flipped == plain_variances) == (shares == 0)).all()


def test_flips_compare_the_classes_medians():
    rng = np.random.default_rng(0)
    y, scores = rng.random(21) < 0.4, rng.normal(size=(200, 21))
    counts = rng.integers(1, 3, 21)[rng.permuted(np.tile(np.arange(21), (200, 1)), axis=1)]

    def by_definition(labels, x):
        return np.median(x[labels]) < np.median(x[~labels])

    assert thesis.flips(y, scores).tolist() == [by_definition(y, x) for x in scores]
    assert thesis._resampled_flips(y, scores, counts).tolist() == [
        by_definition(y.repeat(own), x.repeat(own)) for x, own in zip(scores, counts, strict=True)
    ]


def test_a_printed_cell_agrees_within_three_errors_and_its_rounding():
    values = np.tile([0.0, 1.0], 5000)
    agrees = [beside(cell, 10**9, values)["agrees"] for cell in ("0.515", "0.516", "0.52", "0.53")]
    assert agrees == [True, False, True, False]
    assert beside("0.521", 10**4, values)["agrees"]


@pytest.mark.parametrize("kind", ["exponential", "Cauchy positives", "five ratings"])
def test_populations_have_their_stated_auc(kind):
    law = population(kind, 0.9)
    assert aucvar.auc(*law.draw(np.random.default_rng(0), 10**5, 10**5, 1)) == close(
        law.auc, abs=3e-3
    )
