"""How often a reader study that is not fully crossed rejects a true null."""

from itertools import product
from typing import Any

import numpy as np

import aucvar
from aucvar import metrics
from bench.harness import Rng, Run
from bench.studies.medical_coverage import readings

# Each design's readers, and its cases in each class.
DESIGNS = {
    "two blocks": (6, 60),
    "three blocks": (9, 75),
    "10% missing": (5, 50),
    "readers nested": (10, 50),
    "half of the readers shared": (8, 50),
    "cases nested": (6, 80),
    "two lesions a patient": (6, 50),
    "sensitivity, two blocks": (6, 60),
}


def thinned(rng: Rng, design: str, gap: float, structure: str) -> dict[str, Any]:
    """Return the arguments of a study of two equal modalities, cut from a fully crossed one."""
    count, cases = DESIGNS[design]
    table, options = readings(rng, count, cases, gap, structure), dict[str, Any]()
    modality, reader, case = table["modality"], table["reader"], table["case"]
    if design == "two lesions a patient":
        # Both have a patient's ratings, with further noise.
        table = {name: values.repeat(2) for name, values in table.items()}
        ratings = table["y_score"] + rng.normal(0, 0.4, len(table["case"]))
        lesions = 2 * table["case"] + np.arange(len(ratings)) % 2
        return table | {"y_score": ratings, "case": lesions, "groups": table["case"]}
    if design.startswith("sensitivity"):
        options["metric"] = metrics.AtThreshold(gap / 2, "sensitivity")
    kept = {
        "three blocks": reader % 3 == case % 3,
        "10% missing": rng.random(len(case)) > 0.1,
        "readers nested": reader % 2 == modality,
        "half of the readers shared": (reader < 4) | (reader % 2 == modality),
        "cases nested": case % 2 == modality,
    }.get(design, reader % 2 == case % 2)
    return {name: values[kept] for name, values in table.items()} | options


def false_positives(rng: Rng, design: str, gap: float, structure: str, runs: int) -> float:
    studies = (aucvar.reader_study(**thinned(rng, design, gap, structure)) for _ in range(runs))
    return float(np.mean([study.comparison.pvalue < 0.05 for study in studies if study.comparison]))


def reader_designs(run: Run) -> None:
    runs, structures = run.count(2, 20, 2000), ["HL", "LL", "HH", "LH"]
    cells = list(product(DESIGNS, [0.75, 1.5]))
    rates = run.map(false_positives, [(*cell, name, runs) for cell in cells for name in structures])
    rows = [
        {"design": design, "gap": gap, **dict(zip(structures, of_cell, strict=True))}
        for (design, gap), of_cell in zip(cells, np.reshape(rates, (len(cells), -1)), strict=True)
    ]
    title = f"False positives under Roe and Metz's structures, {runs} runs a cell."
    run.report.table("reader-designs", title, rows)
