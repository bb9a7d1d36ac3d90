"""`sdplab bench`. A benchmark is a module with `run(full: bool, seed: int) -> Rows`."""

NAMES = ["kernels", "exponential", "expectations", "scs", "batched", "trillion", "scaling"]
NAMES += ["needle", "thermal", "ablation", "coverage", "sdplib"]  # the last needs outside data
