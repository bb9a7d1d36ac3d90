"""An operator that is known only by its products, such as SciPy's `LinearOperator`."""

import copy
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import aslinearoperator

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import LoneOperator, Operator
from sdplab.families.matrices import round_off
from sdplab.streams import private_generator

UNBOUNDED = (-np.inf, np.inf)
PROBES = 3  # the random vectors on which symmetry is tested
PROBE_MARGIN = 4  # the asymmetry that they may show, in multiples of what stored entries may have


class BlackBox(LoneOperator):
    """A real multiple of an operator that has products but no entries.

    Attributes:
        bounds: An interval that holds the spectrum. It is the whole line until
            `beyond.spectrum` narrows it.
    """

    def __init__(self, n: int, dtype: np.dtype[Any], name: str) -> None:
        super().__init__(n, dtype, name)
        self._factor = 1.0
        self.bounds = UNBOUNDED

    def __mul__(self, factor: float) -> Operator:
        factor = arguments.finite(factor, "the factor")
        twin = copy.copy(self)
        twin._factor = self._factor * factor
        twin.bounds = UNBOUNDED
        self._check_multiple(twin._factor, factor)
        return twin

    def to_sparse(self) -> Any:
        raise ValueError(f"{self._name} only has products, but its entries are needed")

    def interval(self) -> tuple[float, float]:
        return self.bounds

    def product(self, V: Array) -> Array:
        image = self._unscaled_product(V)
        return image if self._factor == 1 else self._factor * image

    @abstractmethod
    def _unscaled_product(self, V: Array) -> Array:
        """Return a new block, the product without the factor, and charge for it."""


class Matvec(BlackBox):
    """A caller's object that has a `matvec`. A product counts as n multiply-adds."""

    def __init__(self, given: Any, name: str) -> None:
        self._given = aslinearoperator(given)
        n, width = map(int, self._given.shape)
        if n != width or n == 0:
            raise ValueError(f"{name} must be a square matrix, not shape {self._given.shape}")
        memory.require_vectors(n)

        # An operator may declare a real type and still return complex numbers.
        rng = private_generator()
        V = rng.standard_normal((n, PROBES))
        declared = float if self._given.dtype is None else self._given.dtype
        super().__init__(n, np.result_type(declared, self._apply(V), float), name)

        if self.dtype.kind == "c":
            self._check_hermitian(V + 1j * rng.standard_normal(V.shape))
        else:
            self._check_hermitian(V)

    def _check_hermitian(self, V: Array) -> None:
        """Random u and v have u†Av = (Au)†v only if A is Hermitian, with probability 1."""
        image = self._apply(V)  # in the caller's own precision
        forms = V.conj().T @ self.product(V)
        size = linalg.norm(image.ravel())
        share = max(round_off(image.dtype), round_off(self._given.dtype))
        skew = abs(forms - forms.conj().T).max()
        if skew > PROBE_MARGIN * share * size:
            raise ValueError(
                f"{self._name} is not Hermitian: on random vectors, u†(Av) and (Au)†v differ by "
                f"{skew / size:.2g} of ‖Av‖"
            )

    def _apply(self, V: Array) -> Array:
        # Not every matvec takes a block, and some return the same buffer each time.
        images = [np.array(self._given.matvec(v)).ravel() for v in V.T.copy()]
        return np.stack(images, axis=1)

    def _unscaled_product(self, V: Array) -> Array:
        self.meter.charge(multiply_adds=V.size)
        W = V if self.dtype.kind == "c" else V.view(float)  # a real A acts on Re and Im alike
        image = arguments.floats(self._apply(W), f"a product with {self._name}")
        return np.ascontiguousarray(image, W.dtype).view(V.dtype)


class BlackBoxSum(BlackBox):
    """A sum with a black box in it. Its terms were checked one by one, so it needs no check."""

    def __init__(self, left: Operator, right: Operator) -> None:
        super().__init__(left.n, np.result_type(left.dtype, right.dtype), "the sum")
        self._terms = [*_terms_of(left), *_terms_of(right)]

    def _unscaled_product(self, V: Array) -> Array:
        self.meter.charge(multiply_adds=len(self._terms) * V.size)
        total = np.zeros_like(V)
        for term in self._terms:
            total += term.product(V)
        return total


def _terms_of(H: Operator) -> list[Operator]:
    """List copies of an operator's terms, so that a long sum stays flat."""
    if isinstance(H, BlackBoxSum):
        return [H._factor * term for term in H._terms]
    return [1.0 * H]
