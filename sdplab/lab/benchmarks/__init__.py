"""The benchmarks of `sdplab bench`.

A benchmark is a module with `run(full: bool, seed: int) -> Rows`. The module's docstring says what
is compared with what, and that of `run` explains the columns. `full` selects the sizes of the
stored results, and otherwise small ones are run.

These columns mean the same wherever they occur:

    n, m, s: The dimension, the number of matrices, and the nonzeros in a row.
    gamma: The paper's γ, which for the games here is 1 over the accuracy.
    rounds: The rounds that were played.
    lower, upper: Certified bounds on the value. Their difference is the gap.
    status, method: Beside `lower` and `upper`, how the solve ended and which method ran.
    seconds: Wall time.
    peak_bytes: The most memory that the process held.
    shortcut_gap: The narrowest gap that the guesses of `lab.shortcuts` leave without solving.

A pass is one operation for each entry of the input. `lab.passes` compares a run with a pass:

    entries: The number of entries of the input.
    work_share: All of the run's work, in passes.
    distinct_share: The share of the entries that were read at least once.
    pass_seconds, time_share: The time of a pass, and the run's time divided by it.
    certificate_work_share, certificate_seconds: The parts that went into the certificates.

The benchmarks that time us beside a peer share the columns of `comparisons.comparison`.
"""

from typing import Any

Row = dict[str, Any]

NAMES = [
    "kernels",
    "exponential",
    "expectations",
    "curves",
    "scs",
    "batched",
    "trillion",
    "scaling",
    "needle",
    "thermal",
    "ablation",
    "coverage",
    "low_rank",
    "program",
    "schedule",
    "growth",
    "fermions",
    "race",
    "hidden_rows",
    "square",
    "wells",
    "measurements",
    "measurements_coverage",
    "measurements_scs",
    "random_graphs",
    "sdplib",
    "small_sdps",
    "max_cut",
    "riemannian",
    "molecules",
    "hardware",
]
# These need outside data, and run only when named.
OUTSIDE = ["sdplib", "small_sdps", "max_cut", "riemannian", "molecules", "hardware"]
