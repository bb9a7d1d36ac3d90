"""An operator that is known only by its products, such as SciPy's `LinearOperator`."""

import copy
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import aslinearoperator

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import Operator
from sdplab.families.counting import Meter
from sdplab.families.matrices import round_off
from sdplab.streams import private_generator


class BlackBox(Operator):
    """It belongs to no family, and a product counts as n multiply-adds."""

    def __init__(self, given: Any, name: str) -> None:
        self._given, self._name, self.meter = aslinearoperator(given), name, Meter()
        self.n, across = map(int, self._given.shape)
        if self.n != across or not self.n:
            raise ValueError(f"{name} must be a square matrix, not shape {self._given.shape}")
        memory.require_vectors(self.n)
        self._factor = 1.0
        self.weights, self.bounds = np.ones(1), (-np.inf, np.inf)  # see `beyond.spectrum`
        rng = private_generator()
        V = rng.standard_normal((self.n, 3))
        image = self._apply(V)
        self.dtype = np.result_type(self._given.dtype or float, image, float)
        self._probe(V if self.dtype.kind != "c" else V + 1j * rng.standard_normal(V.shape))

    def __mul__(self, factor: float) -> Operator:
        factor = arguments.finite(factor, "the factor")
        twin = copy.copy(self)
        twin._factor = self._factor * factor
        if not np.isfinite(twin._factor):
            raise ValueError(f"the operator overflows when it is multiplied by {factor:g}")
        twin.bounds = -np.inf, np.inf
        return twin

    def add(self, indices: Any, weights: Any) -> None:
        raise ValueError(f"{self._name} belongs to no family, so it takes no terms; use +")

    def to_sparse(self) -> Any:
        raise ValueError(f"{self._name} only has products, but its entries are needed")

    def _probe(self, V: Array) -> None:
        """Random u and v have u†Av = (Au)†v only if A is Hermitian, with probability 1."""
        image = self._apply(V)
        forms, size = V.conj().T @ self.product(V), linalg.norm(image.ravel())
        allowed = 4 * max(round_off(image.dtype), round_off(self._given.dtype)) * size
        if (skew := abs(forms - forms.conj().T).max()) > allowed:
            raise ValueError(
                f"{self._name} is not Hermitian: on random vectors, u†(Av) and (Au)†v differ by "
                f"{skew / size:.2g} of ‖Av‖"
            )

    def _apply(self, V: Array) -> Array:
        # Not every matvec takes a block, and some return the same buffer each time.
        return np.stack([np.array(self._given.matvec(v)).ravel() for v in V.T.copy()], axis=1)

    def product(self, V: Array) -> Array:
        self.meter.charge(multiply_adds=V.size)
        W = V if self.dtype.kind == "c" else V.view(float)  # a real A acts on Re and Im alike
        image = arguments.floats(self._apply(W), f"a product with {self._name}")
        return self._factor * np.ascontiguousarray(image, W.dtype).view(V.dtype)

    def interval(self) -> tuple[float, float]:
        return self.bounds

    def counted(self, meter: Meter) -> Operator:
        twin = copy.copy(self)
        twin.meter = meter
        return twin

    def _merge(self, indices: Array, weights: Array) -> None:
        self.add(indices, weights)


class BlackBoxSum(BlackBox):
    """A sum with a black box in it. Its terms were checked one by one, so it needs no probe."""

    def __init__(self, left: Operator, right: Operator) -> None:
        self._terms = [*_terms_of(left), *_terms_of(right)]
        self._name = "the sum"
        self._factor = 1.0
        self.n = left.n
        self.dtype = np.result_type(left.dtype, right.dtype)
        self.meter = Meter()
        self.weights = np.ones(1)
        self.bounds = -np.inf, np.inf

    def product(self, V: Array) -> Array:
        self.meter.charge(multiply_adds=len(self._terms) * V.size)
        total = np.zeros_like(V)
        for term in self._terms:
            total += term.product(V)
        return self._factor * total


def _terms_of(H: Operator) -> list[Operator]:
    """List copies of an operator's terms, so that a long sum stays flat."""
    if isinstance(H, BlackBoxSum):
        return [H._factor * term for term in H._terms]
    return [1.0 * H]
