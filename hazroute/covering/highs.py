"""HiGHS itself. Run as a program, it reads a model on standard input and reports on standard output."""

import io
import json
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

Report = Callable[[dict[str, Any]], None]


def _loaded(arrays: Mapping[str, Any]) -> Any:
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(arrays["cost"]), len(arrays["lower"])
    model.col_cost_, model.col_lower_, model.col_upper_ = (
        arrays["cost"],
        np.zeros(model.num_col_),
        np.ones(model.num_col_),
    )
    model.row_lower_, model.row_upper_ = arrays["lower"], arrays["upper"]
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = arrays["indptr"], arrays["indices"], arrays["data"]
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": float(arrays["gap"])}.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def run(arrays: Mapping[str, Any], report: Report, stopped: Callable[[], bool]) -> None:
    """Minimise over variables in [0, 1], of which the first ``whole`` are 0 or 1."""
    solver, whole, statuses = _loaded(arrays), int(arrays["whole"]), highspy.HighsModelStatus
    solver.setOptionValue("time_limit", float(arrays["seconds"]))
    known = -np.inf

    def poll(event: Any) -> None:
        if stopped():
            event.interrupt()

    def poll_tree(event: Any) -> None:
        nonlocal known
        if known < event.data_out.mip_dual_bound < np.inf:
            known = event.data_out.mip_dual_bound
            report({"bound": known})
        poll(event)

    def found(values: Any) -> None:
        report({"chosen": np.flatnonzero(np.asarray(values)[:whole] > 0.5).tolist()})

    if arrays["relax_first"]:
        solver.cbSimplexInterrupt.subscribe(poll)
        solver.run()
        solver.cbSimplexInterrupt.unsubscribe(poll)
        if solver.getModelStatus() == statuses.kOptimal:
            value = solver.getInfo().objective_function_value
            report({"linear_bound": value, "bound": value})
    if not whole or stopped():
        return
    kinds = np.full(whole, highspy.HighsVarType.kInteger)
    solver.changeColsIntegrality(whole, np.arange(whole, dtype=np.int32), kinds)
    solver.clearSolver()
    if len(arrays["start"]):
        solver.setSolution(len(arrays["start"]), np.arange(len(arrays["start"]), dtype=np.int32), arrays["start"])
    solver.cbMipInterrupt.subscribe(poll_tree)
    solver.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
    solver.run()
    status, info = solver.getModelStatus(), solver.getInfo()
    # Every programme that we build is feasible, so any other status is a numerical failure and proves nothing.
    if status in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
        if info.primal_solution_status == 2:
            found(solver.getSolution().col_value)
        report({"bound": info.mip_dual_bound, "proven": status == statuses.kOptimal})


if __name__ == "__main__":
    parent = os.getppid()
    with np.load(io.BytesIO(sys.stdin.buffer.read()), allow_pickle=False) as given:
        run(dict(given), lambda news: print(json.dumps(news), flush=True), lambda: os.getppid() != parent)
