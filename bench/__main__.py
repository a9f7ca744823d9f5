"""Run the benchmarks, and reproduce the published studies."""

import argparse
import importlib
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from bench.harness import Run
from bench.report import Report

STUDIES = {
    "guo-runtime": "Guo (2019), Table 7: run times of the variance estimators",
    "speed": "time and memory against their targets, as ratios within one run",
    "peers": "the race against other libraries",
    "scale": "Dask on Parquet files that outgrow the workers' memory",
    "drysdale": "Drysdale (2021): run times, c(AUC), coverage and the rank bootstrap",
    "ledell": "LeDell et al. (2015), Tables 1 to 5 and the timings",
    "guo-variance": "Guo (2019), Tables 3 to 6: their mean, SD and MSE",
    "guo-heart": "Guo (2019): the 1-SE rule on the Cleveland heart disease data",
    "coverage": "how often each interval covers the truth",
}
# The sources' own tables of run times come before all else.
_FIRST = [("guo-runtime", "table"), ("drysdale", "runtimes"), ("ledell", "timings")]


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m bench",
        description=__doc__,
        epilog="studies:\n" + "\n".join(f"  {name:14}{about}" for name, about in STUDIES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "studies",
        nargs="+",
        choices=[*STUDIES, "all"],
        metavar="study",
        help="one listed below, or all",
    )
    add(
        "--full",
        dest="size",
        action="store_const",
        const="full",
        default="quick",
        help="the papers' own sizes",
    )
    add(
        "--tiny",
        dest="size",
        action="store_const",
        const="tiny",
        help="only check that the study runs",
    )
    add("--runs", type=int, help="simulate at most this many data sets a cell")
    add("--only", nargs="+", metavar="PART", help="run these parts of the study")
    add("--seed", type=int, default=0)
    add("--out", type=Path, default=Path("bench-results"), help="the output folder")
    add(
        "--data",
        type=Path,
        help="processed.cleveland.data, or its folder; by default it is downloaded",
    )
    add("--processes", type=int, default=os.cpu_count(), help="for simulations; timings use one")
    options = parser.parse_args(arguments)
    if options.processes < 1 or (options.runs is not None and options.runs < 2):
        parser.error("--processes must be at least 1, and --runs at least 2")
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    studies = STUDIES if "all" in options.studies else options.studies
    parts = [
        (study, name, part)
        for study in studies
        for name, part in importlib.import_module(
            f"bench.studies.{study.replace('-', '_')}"
        ).PARTS.items()
    ]
    parts.sort(key=lambda part: part[:2] not in _FIRST)
    known = [name for _, name, _ in parts]
    if not set(options.only or []) <= set(known):
        print(f"--only takes these parts: {', '.join(known)}", file=sys.stderr)
        return 2
    status, started = 0, time.perf_counter()
    for study, name, part in parts:
        if options.only and name not in options.only:
            continue
        settings = {"size": options.size, "seed": options.seed, "runs at most": options.runs}
        report = Report(options.out / study, name, settings)
        try:
            part(
                Run(
                    options.size,
                    options.seed,
                    report,
                    options.processes,
                    options.runs,
                    options.data,
                )
            )
        except FileNotFoundError as missing:
            report.note(f"Skipped. {missing}")
            status = int(len(studies) == 1)
        except KeyboardInterrupt:
            print("Stopped. The same command resumes the part where it was.", file=sys.stderr)
            return 130
        report.journal.unlink(missing_ok=True)
        print(f"({time.perf_counter() - started:.0f} s so far)\n", flush=True)
    print(f"The tables (.md, .csv) and plots (.png) are in {options.out.resolve()}, by study.")
    return status


if __name__ == "__main__":
    sys.exit(main())
