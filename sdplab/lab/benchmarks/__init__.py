"""`sdplab bench`. A benchmark is a module with `run(full: bool, seed: int) -> Rows`."""

NAMES = ["kernels", "exponential", "expectations", "scs", "batched", "trillion", "scaling"]
NAMES += ["sdplib"]  # last, because it needs outside data
