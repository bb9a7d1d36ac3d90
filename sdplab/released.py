"""Import paths of earlier releases, which keep working. New code should not use them."""

import importlib
import pkgutil
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and where its names are now. "a=m:b" says that a is now the name b of module m.
MOVED = {
    "balanced": "beyond.balanced",
    "gibbs": "beyond.dense paper.gibbs run.gibbs Expectations=paper.gibbs:ExpectationSource "
    "CONSTANTS=paper.constants:ESTIMATOR Constants=paper.constants:EstimatorConstants",
    "primitives": "",
    "primitives.coordinate": "paper.coordinate",
    "primitives.eigenvalue": "paper.reduction certificates.eigenvalue steering.eigenvector",
    "primitives.hedge": "paper.two_sided",
    "primitives.lanczos": "paper.lanczos beyond.exponential "
    "filtered=beyond.exponential:filtered_within",
    "primitives.ratios": "paper.gibbs",
    "primitives.sampling": "paper.sampling stratified_indices=beyond.batched:stratified_indices",
    "problems.instances": "instances",
    "problems.penalty": "beyond.penalty",
    "problems.reduction": "paper.reduction beyond.scaling",
    "problems.repair": "steering.repair",
    "problems.sampled_certificate": "certificates.sampled",
    "problems.solution": "results.solution",
    "solvers": "",
    "solvers.api": "run.solve",
    "solvers.baselines": "",
    "solvers.baselines.arora_kale": "baselines.arora_kale",
    "solvers.baselines.carmon": "baselines.carmon",
    "solvers.baselines.garber_hazan": "baselines.garber_hazan",
    "solvers.baselines.play": "baselines.rounds run.solve",
    "solvers.batched": "beyond.batched",
    "solvers.dense": "beyond.dense",
    "solvers.direct": "paper.direct",
    "solvers.stopping": "run.search",
    "solvers.theta_oracle": "paper.theta_oracle",
    "solvers.two_sided": "paper.two_sided CONSTANTS=paper.constants:SOLVER "
    "Constants=paper.constants:SolverConstants",
}


class _Heirs(ModuleType):
    """An old module that was split. Setting a name, as `mock.patch` does, reaches its heirs."""

    def __init__(self, name: str, heirs: list[ModuleType]) -> None:
        super().__init__(name)
        for heir in heirs:
            vars(self).update({k: v for k, v in vars(heir).items() if k[0] != "_"})
        vars(self).update(_heirs=heirs, __spec__=ModuleSpec(name, None))

    def __setattr__(self, name: str, value: object) -> None:
        for module in [self, *(heir for heir in self._heirs if name in vars(heir))]:
            vars(module)[name] = value


def forward() -> None:
    """Register the old modules. One with a single heir is that very module."""
    for old, places in MOVED.items():
        name = f"sdplab.{old}"
        heirs = [importlib.import_module(f"sdplab.{p}") for p in places.split() if "=" not in p]
        module = sys.modules[name] = heirs[0] if len(heirs) == 1 else _Heirs(name, heirs)
        for alias, _, place in (p.partition("=") for p in places.split() if "=" in p):
            vars(module)[alias] = pkgutil.resolve_name(f"sdplab.{place}")
        parent, _, child = name.rpartition(".")
        setattr(sys.modules[parent], child, module)
