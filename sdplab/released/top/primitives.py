"""An import path of an earlier release. `sdplab.released.MOVED` says where its names are."""

from sdplab import released

released.forward(__name__)
