"""Files: what the package reads and writes."""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
