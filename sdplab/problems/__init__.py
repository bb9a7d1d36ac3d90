"""What is solved, a `Game` or an `SDP`, and the form of a solution's matrix, `Primal`."""

from sdplab import released

__path__.append(released.stubs("problems"))
__getattr__ = released.submodules_on_demand(__name__)
