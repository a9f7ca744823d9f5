"""The race against other libraries. Each runs in its own process, under a time limit."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import bench
from bench.harness import Rng, Run, normal_scores, python_with, r_has
from bench.peer_calls import PEERS, RESAMPLES
from bench.studies.other_peers import others

_ROOT = Path(bench.__file__).parent
_JOBS = {
    "auc": "AUC",
    "interval": "DeLong interval",
    "paired": "Paired test",
    "bootstrap": f"Bootstrap, {RESAMPLES} resamples",
}


def _command(peer: str) -> list[str] | None:
    """Return how to start the peer, or None if it is not installed."""
    if peer == "pROC":
        return ["Rscript", str(_ROOT / "peer_calls.R")] if r_has("pROC") else None
    python = python_with(PEERS[peer][0].partition(".")[0])
    return [python, "-m", "bench.peer_calls"] if python else None


def run_peer(command: list[str], limit: float) -> dict[str, Any]:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=limit, cwd=_ROOT.parent, check=False
        )
    except subprocess.TimeoutExpired:
        return {"status": f"over {limit:g} s"}
    if done.returncode:
        return {
            "status": "crashed",
            "detail": f"exit {done.returncode}: {done.stderr.strip()[-200:]}",
        }
    seconds, threads, *answer = json.loads(done.stdout.splitlines()[-1])
    return {
        "status": "ok" if seconds == seconds else "disagrees",
        "seconds": seconds,
        "threads": threads,
        "answer": answer,
    }


def _race(
    rng: Rng, job: str, rows: int, commands: dict[str, list[str]], budget: float, limit: float
) -> dict[str, Any]:
    y, a = normal_scores(rng, rows)
    # Bootstraps differ by chance, so they need only agree to about a standard error.
    tolerance = {"bootstrap": 0.5 / rows**0.5, "paired": 1e-5 * rows**0.5}.get(job, 1e-6)
    found: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        np.array([y, a, a + rng.normal(size=rows)]).tofile(path)
        for peer, command in commands.items():
            expected = found["aucvar"].get("answer", []) if found else []
            arguments = [peer, job, path, budget, tolerance, *expected]
            found[peer] = run_peer([*command, *map(str, arguments)], limit)
    return found


def race(run: Run) -> None:
    commands = {
        peer: _command(peer)
        for peer in run.pick(["aucvar", "SciPy", "scors"], [*PEERS, "pROC"], [*PEERS, "pROC"])
    }
    if missing := [peer for peer, command in commands.items() if command is None]:
        run.report.note(f"Skipped, as not installed: {', '.join(missing)}.")
    sizes = run.pick([100], [1000], [10**k for k in range(2, 8)])
    limit = run.pick(60, 5, 30)
    rows = []
    for job in _JOBS:
        entered = {p: c for p, c in commands.items() if c and (p == "pROC" or job in PEERS[p][1])}
        for size in sizes[: run.pick(1, 1, 5) if job == "bootstrap" else None]:
            (found,) = run.map(_race, [(job, size, entered, run.budget / 4, limit)], timed=True)
            for peer, result in found.items():
                seconds = result.get("seconds", np.nan)
                rows.append(
                    {
                        "job": job,
                        "rows": size,
                        "peer": peer,
                        **result,
                        "over aucvar": seconds / found["aucvar"].get("seconds", np.nan),
                    }
                )
                # Ten times the rows would take it past the limit, so it is not started.
                if peer != "aucvar" and (
                    result["status"].startswith("over") or 10 * seconds > limit
                ):
                    entered = {p: c for p, c in entered.items() if p != peer}
    run.report.save("every-run", rows)
    _report(run, rows, limit)


def _report(run: Run, rows: list[dict[str, Any]], limit: float) -> None:
    table: dict[tuple[str, str], dict[str, Any]] = {}
    for row in rows:
        line = table.setdefault(
            (row["job"], row["peer"]), {"job": row["job"], "peer": row["peer"], "threads": 1}
        )
        line["threads"] = max(line["threads"], round(row.get("threads", 1)))
        cell = (
            f"{1e3 * row.get('seconds', 0):.4g} ms"
            if row["peer"] == "aucvar"
            else float(f"{row['over aucvar']:.3g}")
        )
        line[f"{row['rows']:,}"] = cell if row["status"] == "ok" else row["status"]
    title = (
        "By rows: aucvar's time, and each peer's as a multiple of it. Threads are CPU time over "
        f"wall time. A blank was not started, as it would take over {limit:g} s."
    )
    run.report.table("peers", title, list(table.values()))
    colors = {
        peer: "black" if peer == "aucvar" else f"C{k - 1}"
        for k, peer in enumerate([*PEERS, "pROC"])
    }
    with run.report.figure("peers", (11, 3.6), 1, 4, sharey=True) as axes:
        lines = {}
        for job, peer in table:
            ax = axes[list(_JOBS).index(job)]
            points = [
                (r["rows"], r.get("seconds", np.nan))
                for r in rows
                if (r["job"], r["peer"]) == (job, peer)
            ]
            (lines[peer],) = ax.loglog(
                *np.transpose(points),
                ".-",
                color=colors[peer],
                linewidth=2.5 if peer == "aucvar" else 1,
            )
            ax.set(xlabel="Rows", title=_JOBS[job])
        axes[0].set(ylabel="Seconds")
        axes[0].figure.legend(lines.values(), lines, loc="outside right center", frameon=False)


PARTS = {"race": race, "others": others}
