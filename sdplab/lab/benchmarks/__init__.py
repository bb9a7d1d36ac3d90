"""`sdplab bench`. A benchmark is a module with `run(full: bool, seed: int) -> Rows`."""

NAMES = ["kernels", "exponential", "expectations", "scs", "batched", "trillion", "scaling"]
NAMES += ["needle", "thermal", "ablation", "coverage", "low_rank", "program", "schedule"]
NAMES += ["growth", "fermions", "race", "hidden_rows", "square", "wells"]
OUTSIDE = ["sdplib", "max_cut"]  # these need outside data, and run only when named
NAMES += OUTSIDE
