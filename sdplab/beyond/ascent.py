"""Maximise a smooth function by L-BFGS, with a backtracking line search.

L-BFGS multiplies the gradient by an estimate of the inverse curvature, which it makes from its last
few steps and from how the gradient changed over each. SciPy's version would not do here: its sums
depend on the number of threads, and it cannot carry that estimate over to a new function.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Meter

MEMORY = 6  # the past steps from which the curvature is estimated
STEP_PASSES = 4 * MEMORY + 8  # about how often one step goes over the coordinates
FIRST_STEP_SIZE = 0.3  # it multiplies the gradient until some curvature has been seen
TRIALS = 12  # the most points that one line search evaluates
SUFFICIENT_GAIN = 1e-4  # Armijo's rule: a step must gain this share of what the gradient predicts
NEGLIGIBLE_GAIN = 1e-15  # a predicted gain that round-off would hide


class Point(Protocol):
    """A function at one point. The gradient is made on demand, as a rejected step needs none."""

    @property
    def x(self) -> Array:
        """Where the function was evaluated."""

    @property
    def value(self) -> float:
        """The function's value there."""

    def gradient(self) -> Array:
        """Return the function's gradient there."""


P = TypeVar("P", bound=Point)


class _Secant(NamedTuple):
    """What one step showed of the curvature."""

    step: Array
    change: Array  # the gradient before the step, less the gradient after it
    curvature: float  # the inner product of the two


def dot(a: Array, b: Array) -> float:
    """Return the real inner product of two blocks."""
    return float(np.einsum("ik,ik", a.view(float), b.view(float)))


class Ascent:
    """Maximises one function after another, and carries over what it has learnt of the curvature.

    Args:
        meter: Where the work is charged.
        preconditioner: A guess at the inverse curvature of each coordinate, up to a common factor.
    """

    def __init__(self, meter: Meter, preconditioner: Array | float = 1.0) -> None:
        self._meter = meter
        self._preconditioner = preconditioner
        self._step_size = FIRST_STEP_SIZE
        self._secants: deque[_Secant] = deque(maxlen=MEMORY)

    def maximise(
        self,
        evaluate: Callable[[Array], P],
        x: Array,
        steps: int,
        until: Callable[[P], bool] | None = None,
    ) -> tuple[P, Array]:
        """Take at most so many steps from x, and return the highest point and its gradient.

        `until` is asked before each step whether the point is already good enough.
        """
        point = evaluate(x)
        gradient = point.gradient()
        for _ in range(steps):
            if until is not None and until(point):
                break
            step = _at_most_half(self._direction(gradient), point.x)
            trial, step = _line_search(evaluate, point, gradient, step)
            if not trial.value > point.value:  # this also rejects NaN
                self.forget()
                break
            new_gradient = trial.gradient()
            self._learn(step, gradient, new_gradient)
            point = trial
            gradient = new_gradient
        return point, gradient

    def forget(self) -> None:
        """Drop the past steps, as is needed when the coordinates change their meaning."""
        self._secants.clear()

    def _direction(self, gradient: Array) -> Array:
        """Multiply the gradient by the estimated inverse curvature, in the two loops of L-BFGS."""
        direction = gradient.copy()
        coefficients = []
        for step, change, curvature in reversed(self._secants):
            coefficients.append(dot(step, direction) / curvature)
            direction -= coefficients[-1] * change
        direction *= self._step_size * self._preconditioner
        for step, change, curvature in self._secants:
            coefficient = coefficients.pop()
            direction += (coefficient - dot(change, direction) / curvature) * step
        self._meter.charge(multiply_adds=direction.size * (4 * len(self._secants) + 8))
        return direction

    def _learn(self, step: Array, old_gradient: Array, gradient: Array) -> None:
        """Update the estimate of the curvature after a step."""
        change = old_gradient - gradient
        curvature = dot(step, change)
        if curvature > 1e-100:
            self._secants.append(_Secant(step, change, curvature))
            self._step_size = curvature / dot(change, self._preconditioner * change)
        else:
            # The slope steepens, as it does near a saddle. So try a step four times as long.
            self.forget()
            direction = self._preconditioner * gradient
            self._step_size = 4 * (dot(step, step) / (dot(direction, direction) + 1e-100)) ** 0.5


def _at_most_half(step: Array, x: Array) -> Array:
    """Shorten the step, in place, to half the length of x. At the origin, shorten it to 1/2."""
    squared_length = dot(x, x)
    if squared_length == 0:
        squared_length = 1.0
    step *= min(1.0, (squared_length / (4 * dot(step, step) + 1e-300)) ** 0.5)
    return step


def _line_search(
    evaluate: Callable[[Array], P], start: P, gradient: Array, step: Array
) -> tuple[P, Array]:
    """Shorten the step until it gains enough. Return the last point tried, and the step to it."""
    trial = evaluate(start.x + step)
    for _ in range(TRIALS - 1):
        predicted = dot(step, gradient)
        gain = trial.value - start.value
        if predicted <= NEGLIGIBLE_GAIN or gain >= SUFFICIENT_GAIN * predicted:
            break
        # Go to the top of the parabola that fits both values and the first slope.
        top = predicted / (2 * (predicted - gain))
        step = step * max(0.1, top)
        trial = evaluate(start.x + step)
    return trial, step
