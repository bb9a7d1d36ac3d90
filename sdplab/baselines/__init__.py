"""The classical sparse-oracle rows of the paper's Table 1, on this package's families and kernels.

They are reconstructions in the style of the methods that they are named after, made for
comparing growth rates. They are not their authors' code.
"""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
