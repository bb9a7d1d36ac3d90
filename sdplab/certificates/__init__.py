"""From a candidate (X, y) to bounds on the optimum, whatever method found it.

Start at `sdp.py` or `game.py`. Each module's docstring gives its argument, and names the next one.
"""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
