"""Our own methods. None is from the paper, and none is trusted: certificates judge them all."""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
