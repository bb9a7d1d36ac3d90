"""What the entry points return, and how it is shown and saved."""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
