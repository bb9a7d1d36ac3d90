"""Our own methods. None is from the paper, and the certificates check what they find.

- `low_rank.py` is method="low-rank". It uses `working_set.py`, `lagrangian.py` and `ascent.py`.
- `batched.py` is method="batched". For a program it plays the game of `penalty.py`.
- `interior_point.py` is method="interior-point". It uses `conic_form.py`.
- `balanced.py` estimates Gibbs expectations. It uses `filters.py`, `readouts.py`, `samples.py`,
  `deflation.py`, `tallies.py` and `weighted_mean.py`.

All but the interior-point method share out their effort by the estimates of `work.py`.
"""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
