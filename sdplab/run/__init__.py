"""The entry points, the table of methods, and the one loop that plays them."""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
