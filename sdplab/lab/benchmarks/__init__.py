"""`sdplab bench`. A benchmark is a module with `run(full: bool, seed: int) -> Rows`."""

NAMES = ["kernels", "exponential", "expectations", "scs", "batched", "trillion", "scaling"]
NAMES += ["coverage", "sdplib"]  # the last needs outside data
