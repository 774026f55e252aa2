#!/usr/bin/env python3
"""Sets dagc beside OR-Tools CP-SAT on the fewest cores that meet a deadline.

Usage: cp_sat.py DAGC SECONDS SPEC...

Each spec holds one heavy task. CP-SAT gets SECONDS for it, and two workers. Needs `pip install ortools`.
"""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from math import gcd
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model


@dataclass
class Result:
    cores: int | None
    lower_bound: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.cores or '-':>5} {self.lower_bound:>5} {self.seconds:>8.3f}"


def run_dagc(dagc: str, spec: str) -> tuple[dict[str, Any], Result]:
    start = time.perf_counter()
    output = subprocess.run([dagc, "check", spec, "--format", "json"], stdout=subprocess.PIPE, check=True).stdout
    seconds = time.perf_counter() - start
    task: dict[str, Any] = json.loads(output)["tasks"][0]
    return task, Result(task["cores"], task["cores_lower_bound"], seconds)


def run_cp_sat(task: dict[str, Any], limit: float) -> Result:
    grain = gcd(*(node["wcet"] for node in task["nodes"]))
    wcet: dict[str, int] = {node["name"]: node["wcet"] // grain for node in task["nodes"]}
    deadline: int = task["deadline"] // grain
    model = cp_model.CpModel()
    starts = {name: model.new_int_var(0, deadline - work, name) for name, work in wcet.items()}
    for earlier, later in task["edges"]:
        model.add(starts[earlier] + wcet[earlier] <= starts[later])
    cores = model.new_int_var(-(-sum(wcet.values()) // deadline), len(wcet), "cores")
    runs = [model.new_fixed_size_interval_var(starts[name], work, name) for name, work in wcet.items()]
    model.add_cumulative(runs, [1] * len(runs), cores)
    model.minimize(cores)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = 2
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Result(solver.value(cores) if found else None, round(solver.best_objective_bound), solver.wall_time)


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    dagc, limit, *specs = sys.argv[1:]
    print(f"{'':16} {'dagc':>5} {'least':>5} {'seconds':>8}   {'CPSAT':>5} {'least':>5} {'seconds':>8}")
    for spec in specs:
        task, ours = run_dagc(dagc, spec)
        print(f"{Path(spec).stem:16} {ours}   {run_cp_sat(task, float(limit))}", flush=True)


if __name__ == "__main__":
    main()
