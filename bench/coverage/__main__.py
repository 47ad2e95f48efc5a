"""Run the coverage studies: python -m bench.coverage [STUDY ...] [--effort 0.1] [--write]"""

import argparse
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores

from ..report import publish
from . import (
    censored,
    combinations,
    defaults,
    dependent,
    equations,
    experiments,
    hard,
    hidden_values,
    looks,
    measures,
    papers,
    plans,
    rounding,
    runs,
    subgroups,
    summary,
    tables,
)
from .runner import Runner

STUDIES: dict[str, Callable[[Runner], str]] = {
    study.__name__.replace("_", "-"): study
    for study in (
        defaults.two_sample,
        defaults.two_sample_held_out,
        defaults.two_sample_large,
        defaults.bootstrap,
        defaults.tied,
        papers.liu_default,
        defaults.paired_held_out,
        defaults.paired_close,
        defaults.paired_large,
        defaults.paired_tied,
        defaults.one_sample,
        defaults.one_sample_held_out,
        defaults.low_income,
        defaults.low_income_held_out,
        defaults.low_income_hard,
        hard.hard_shapes,
        hard.hard_shapes_held_out,
        hard.small_pvalues,
        dependent.design_quantile,
        dependent.design_quantile_held_out,
        dependent.design_others,
        dependent.design_others_held_out,
        dependent.design_tied,
        dependent.flights_split,
        subgroups.replicate_subgroups,
        subgroups.compare_nested,
        subgroups.compare_visits,
        rounding.rounded,
        rounding.rounded_power,
        rounding.rounded_flights,
        runs.repeated_runs,
        runs.suites,
        runs.short_runs,
        combinations.combinations,
        looks.early_looks,
        looks.early_power,
        plans.planned_power,
        experiments.planned_results,
        experiments.covariates,
        experiments.covariates_early,
        experiments.covariates_pupils,
        measures.measures,
        measures.measures_held_out,
        censored.censored,
        censored.follow_up,
        tables.many_comparisons,
        tables.in_ranges,
        hidden_values.hidden_values,
        tables.quantile_range,
        defaults.mean,
        defaults.mean_vector,
        equations.own_equations,
        defaults.bands,
        defaults.reasons,
        papers.yang_zhao,
        papers.zhou_jing,
        papers.liu,
        papers.luo_qin,
        papers.luo_qin_cv,
        papers.wang_peng_qi,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--effort", type=float, default=1.0, help="scales the numbers of samples")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, help="processes; all cores by default")
    parser.add_argument("--write", action="store_true", help="update the docs")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies).difference(STUDIES):
        parser.error(f"no study is called {', '.join(unknown)}; choose from {', '.join(STUDIES)}")
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.studies or STUDIES:
            runner = Runner(pool.map, arguments.effort, arguments.seed)
            text = STUDIES[name](runner)
            print(f"## {name}\n\n{text}\n", flush=True)
            if arguments.write:
                publish(name, text)
                summary.store(name, runner.cells)
    if arguments.write:
        summary.write()


if __name__ == "__main__":
    main()
