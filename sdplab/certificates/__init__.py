"""From a candidate (X, y) to bounds on the optimum, whatever method found it."""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
