"""Import paths of earlier releases, which keep working. New code should not use them.

Python finds an old path as a stub in one of the folders here, and the stub calls `forward`. So
nothing is loaded for an old path until it is imported.
"""

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

# Each old module, and its heirs: the modules that have its names today.
MOVED = {
    "balanced": ["beyond.balanced"],
    "gibbs": ["beyond.dense", "paper.gibbs", "run.gibbs"],
    "primitives": [],
    "primitives.coordinate": ["paper.coordinate"],
    "primitives.eigenvalue": ["paper.reduction", "certificates.eigenvalue", "steering.eigenvector"],
    "primitives.hedge": ["paper.two_sided"],
    "primitives.lanczos": ["paper.lanczos", "beyond.exponential"],
    "primitives.ratios": ["paper.gibbs"],
    "primitives.sampling": ["paper.sampling"],
    "problems.instances": ["instances"],
    "problems.penalty": ["beyond.penalty"],
    "problems.reduction": ["paper.reduction", "beyond.scaling"],
    "problems.repair": ["steering.repair"],
    "problems.sampled_certificate": ["certificates.sampled"],
    "problems.solution": ["results.solution"],
    "solvers": [],
    "solvers.api": ["run.solve"],
    "solvers.baselines": [],
    "solvers.baselines.arora_kale": ["baselines.arora_kale"],
    "solvers.baselines.carmon": ["baselines.carmon"],
    "solvers.baselines.garber_hazan": ["baselines.garber_hazan"],
    "solvers.baselines.play": ["baselines.rounds", "run.solve"],
    "solvers.batched": ["beyond.batched"],
    "solvers.dense": ["beyond.dense"],
    "solvers.direct": ["paper.direct"],
    "solvers.stopping": ["run.game_steps"],
    "solvers.theta_oracle": ["paper.theta_oracle"],
    "solvers.two_sided": ["paper.two_sided"],
}
# The names of an old module that its heirs lack, and where each is today.
RENAMED = {
    "gibbs": {
        "Expectations": "paper.gibbs:ExpectationSource",
        "CONSTANTS": "paper.constants:ESTIMATOR",
        "Constants": "paper.constants:EstimatorConstants",
    },
    "primitives.lanczos": {"filtered": "beyond.exponential:filtered_within"},
    "primitives.sampling": {"stratified_indices": "beyond.batched:stratified_indices"},
    "solvers.two_sided": {
        "CONSTANTS": "paper.constants:SOLVER",
        "Constants": "paper.constants:SolverConstants",
    },
}


class _SplitModule(ModuleType):
    """An old module with several heirs, or none. A patched name is patched in its heirs too."""

    def __init__(self, name: str, heirs: list[ModuleType]) -> None:
        super().__init__(name)
        names = vars(self)
        for heir in heirs:
            names.update({key: value for key, value in vars(heir).items() if key[0] != "_"})
        names.update(_heirs=heirs, __spec__=ModuleSpec(name, None), __path__=[])

    def __setattr__(self, name: str, value: object) -> None:
        vars(self)[name] = value
        for heir in self._heirs:
            if name in vars(heir):
                setattr(heir, name, value)


def forward(name: str) -> ModuleType:
    """Register the old module of this name, and those below it. A lone heir is that very module."""
    old = name.removeprefix("sdplab.")
    heirs = [importlib.import_module(f"sdplab.{heir}") for heir in MOVED[old]]
    module = heirs[0] if len(heirs) == 1 else _SplitModule(name, heirs)
    for old_name, place in RENAMED.get(old, {}).items():
        vars(module)[old_name] = pkgutil.resolve_name(f"sdplab.{place}")
    sys.modules[name] = module  # which `import` returns in place of the stub
    for other in MOVED:
        parent, _, child = other.rpartition(".")
        if parent == old:
            vars(module)[child] = forward(f"{name}.{child}")
    return module


def stubs(folder: str) -> str:
    """Return the folder of a package's old modules, for its `__path__`."""
    return str(Path(__file__).parent / folder)


def submodules_on_demand(package: str) -> Callable[[str], ModuleType]:
    """Return a package's `__getattr__`, so that `import sdplab` alone reaches `sdplab.a.b`."""

    def submodule(name: str) -> ModuleType:
        is_plain_name = name.isidentifier() and not name.startswith("_")
        if is_plain_name and importlib.util.find_spec(f"{package}.{name}"):
            return importlib.import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return submodule
