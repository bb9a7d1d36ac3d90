"""Which points and duals of an SDP to try. `certificates/sdp.py` says what they prove."""

from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates.dual import Dual, as_ray, dual_bound
from sdplab.certificates.free_variables import FreeVariables
from sdplab.certificates.least_trace import price_of_trace, scaled_down
from sdplab.certificates.primal import Point, Read, is_feasible, within_trace
from sdplab.certificates.rounding import check_range
from sdplab.certificates.sampled import QUICK_READ_ENTRIES, compact
from sdplab.certificates.sdp import SDPBounds, keeps_trace_bound
from sdplab.certificates.trace import TraceBound
from sdplab.certificates.verdict import Verdict
from sdplab.certificates.verifier import Reading, Verifier
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP
from sdplab.steering import report
from sdplab.steering.accuracy import Accuracy, Assessment, assess, natural_trace
from sdplab.steering.bracket import RITZ_SLACK, Bracket
from sdplab.steering.dual import infeasibility, without_faint
from sdplab.steering.eigenvector import top_ritz_vector
from sdplab.steering.face import Confinement, confinement
from sdplab.steering.interior import Shifter, shifter_for
from sdplab.steering.no_trace_bound import find_free, projected
from sdplab.steering.prices import STEEP, Prices, Probed
from sdplab.steering.primal import ray, repaired
from sdplab.steering.probe import FIRST_WIDTH, PROBES, probe
from sdplab.steering.repair_schedule import RepairSchedule
from sdplab.steering.trace import Search, forcing_more_trace, trace_bound

REPAIR_BUDGET = 2e10  # multiply-adds for a Newton step, unless the method holds n × n arrays
NEARLY_FEASIBLE = 1e-6  # a share of ‖A_j‖·R; an eigenvector with no larger violation is repaired
NEARLY_CLOSED = 1.5  # a point is repaired if its likely gap is within so many accuracies
ROOM_TAKEN = 0.8  # of what the accuracy leaves, by the margin of an eigenvalue's bound
FAR_OFF = 100  # an objective this many times its natural size suggests a ray


class SDPBracket(Bracket):
    """The search for bounds on the optimum of an SDP.

    Attributes:
        bounds: All that is proved. Every other attribute only steers.
        prices: What a method should charge for a violation, and the best points at those prices.
        nearest: The pair that came nearest to convergence.
        high_precision: Whether more digits are so cheap that the default accuracy has no floor.
        confined: What the constraints with b = 0 say of X.
        free: The free variables, which are looked for only if there is no trace bound.
        price_of_trace: In that case too, a c with C ⪯ −c·I, if a positive one was proved.
    """

    def __init__(
        self, sdp: SDP, accuracy: float | None, verifier: Verifier, search: Search | None
    ) -> None:
        super().__init__(sdp.n, verifier)
        self.sdp = sdp
        self.matrices = sdp.matrices
        self.norm = sdp.objective.omega or 1.0
        self.bounds = SDPBounds.unknown(sdp, TraceBound())
        self.prices = Prices(np.ones(sdp.m), usable_share=1.0)
        self.nearest: Assessment | None = None
        self.high_precision = False
        self._search = search
        self._accuracy = Accuracy(accuracy)
        self._repairs = RepairSchedule()
        self._dense = False
        self._zero_dual_slack = np.inf  # with which `open` bounded λ_max(C)
        self._shifter: Shifter | None = None
        self.confined = Confinement(np.zeros(sdp.n, bool))
        self.free: FreeVariables | None = None
        self.price_of_trace = 0.0
        self._fallback: Point | Probed = Probed.of(sdp, Primal(sdp.n), np.zeros(sdp.m + 1))

    # Where the search stands

    @property
    def lower(self) -> float:
        return self.bounds.lower

    @property
    def upper(self) -> float:
        return self.bounds.upper

    @property
    def trace(self) -> TraceBound:
        """The bound on Tr X, given or derived."""
        return self.bounds.trace

    @property
    def best_point(self) -> Point | Probed:
        """The point behind `lower`, or while there is none, the most nearly feasible one."""
        proof = self.bounds.best_lower
        return self._fallback if proof is None else proof.point

    @property
    def accuracy(self) -> float:
        return self.accuracy_at(0.0)

    def accuracy_at(self, size: float) -> float:
        """Return the accuracy that the run will end with, if the optimum has this size."""
        return self._accuracy.at(max(size, self._proved_size), self.best_point.X.trace)

    @property
    def likely_accuracy(self) -> float:
        """A guess at the accuracy that the run will end with, before the optimum is known."""
        likely_optimum = self.upper if self.nearest is None else self.nearest.point.objective
        size = self._proved_size
        if np.isfinite(likely_optimum):
            size = max(size, abs(likely_optimum))
        if not self.high_precision:
            return self._accuracy.at(size, self.best_point.X.trace)
        if self._proved_size > 0:
            return self._accuracy.without_floor(size)
        return self._accuracy.at(size)

    @property
    def _proved_size(self) -> float:
        """The least that |OPT| can be."""
        return max(0.0, self.lower, -self.upper)

    @property
    def has_converged(self) -> bool:
        """Whether some pair has had small residuals, proved or not."""
        return self.nearest is not None and self.nearest.converged

    @property
    def rate(self) -> float:
        """The highest price, once every matrix has norm 1: the paper's r."""
        relative = self.prices.values / self.sdp.natural_prices(self.trace.value)
        return float(relative.max(initial=0.0))

    @property
    def likely_width(self) -> float:
        return min(self.upper, self.trace.value * self.norm) - self.prices.estimate

    @property
    def done(self) -> bool:
        if self.bounds.ray is not None:
            return True
        aim = self.accuracy
        if self.high_precision:
            aim = self._accuracy.without_floor(self._proved_size)
        return self.upper < np.inf and self.upper - self.lower <= aim

    # The first bounds

    def open(self) -> None:
        """Try X = 0, the top eigenvector of C, and y = 0, which often settle the matter."""
        sdp = self.sdp
        trace = trace_bound(sdp, self.verifier, self._search)
        bounded = trace.value < np.inf
        R = trace.value if bounded else 1.0
        self._check_scales(R)
        self.bounds = SDPBounds.unknown(sdp, trace)
        self.prices = Prices.first(sdp, R)
        self.confined = confinement(sdp)
        self._shifter = shifter_for(sdp, self.verifier)
        self._accuracy = Accuracy.of(self._accuracy.given, sdp, trace)
        self._keep(self._point(Primal(sdp.n), np.zeros(sdp.m + 1)))

        if not bounded:
            self.free = find_free(sdp)
            self._try_zero_dual()
            if self.upper <= 0:
                self.price_of_trace = max(0.0, price_of_trace(sdp, self.verifier))
        elif sdp.A.size <= QUICK_READ_ENTRIES or sdp.m <= PROBES:
            self._try_if_nearly_feasible(self._point(self._top_eigenvector()))
            self._try_zero_dual()
        else:  # a pass is dear, so first find the upper bound that a probe is held against
            X = self._top_eigenvector()
            self._try_zero_dual()
            self.offer(Candidate(X, hint=sdp.b / sdp.A.units))

        if trace.multipliers is not None and self.bounds.feasible is None:
            self._try_infeasibility(trace.multipliers)
        elif self.bounds.feasible is None and (w := forcing_more_trace(sdp)) is not None:
            self._try_infeasibility(-w)

    def _check_scales(self, R: float) -> None:
        A = self.sdp.A
        for size in (self.norm, A.units.min(initial=self.norm), A.omega or self.norm):
            check_range("a matrix's norm times the trace bound", size, R)
            check_range("the norm of C over that of a constraint", self.norm, 1 / size)

    def _top_eigenvector(self) -> Primal:
        vector = top_ritz_vector(self.sdp.C, self.verifier.rng)
        return Primal(self.sdp.n, (vector,), weight=self.trace.value)

    def _try_if_nearly_feasible(self, point: Point) -> None:
        sdp = self.sdp
        norms = np.append(sdp.A.norms, 1)  # the trace bound's matrix is I
        if (point.excess <= NEARLY_FEASIBLE * self.trace.value * norms).all():
            self._repair(point, self._read)
        elif sdp.equalities.all() and sdp.A.size <= sdp.n:  # such as a diagonal, which rescales
            self._repair(point, self._read, budget=100.0 * sdp.n)

    def _try_zero_dual(self) -> None:
        if not self.done:
            self._zero_dual_slack = self.slack
            self._offer_dual(np.zeros(self.sdp.m))

    def tighten(self) -> None:
        """Bound λ_max(C) again and more closely, for as long as that may close the bracket."""
        slack = self._zero_dual_slack
        while not self.done and np.isfinite([self.lower, self.upper, slack]).all():
            # The Ritz value, which is the bound without its slack, shows how much room is left.
            room = self.accuracy - max(0.0, self.upper - slack - self.lower)
            closer = max(self.slack, ROOM_TAKEN * room)
            is_worth_it = closer < slack / 3 or (room > 0 and closer <= ROOM_TAKEN * slack)
            if not (is_worth_it and 0 < closer < slack):
                return
            slack = closer
            self._offer_dual(np.zeros(self.sdp.m), slack)

    def allow_dense(self) -> None:
        """Such a method can also afford to do without the dual bound, until its end."""
        super().allow_dense()
        self._dense = True
        self._review()

    # A method's candidates

    def offer(self, candidate: Candidate) -> float | None:
        dual = None
        if candidate.y is not None and np.isfinite(candidate.y).all():
            dual = self._offer_dual(candidate.y, candidate.spare)

        likely_gap = None
        X = candidate.X
        if X is not None and not self.done and 0 <= X.trace < np.inf:
            self._repairs = self._repairs.after_offer()
            if candidate.hint is None:
                self._offer_whole(X, dual or self.bounds.dual)
            else:
                likely_gap = self._offer_sampled(X, candidate.hint)

        if dual is not None and self.bounds.feasible is None and self.bounds.ray is None:
            least_objective = -self.norm * self.trace.value  # no X at all has less
            self._try_infeasibility(dual.y, margin=least_objective - dual.upper)
            self._review()
        return likely_gap

    def _offer_dual(self, y: Array, spare: float = 0.0) -> Dual:
        """Find the bound that y proves, to within `spare` or better, and keep it if it is best."""
        sdp = self.sdp
        zeta = max(self._zeta(y), spare / self.trace.value)
        dual = dual_bound(sdp, self.trace, y, self.verifier, zeta)
        self.bounds = self.bounds.with_dual(dual)
        if self.price_of_trace > 0 and dual.t > 0:
            self.bounds = self.bounds.with_dual(scaled_down(sdp, dual, self.price_of_trace))
        if self.free is not None and dual.upper == np.inf:
            self.bounds = self.bounds.with_dual(projected(self.free, y))
        if self.high_precision and dual.t > 0:
            cleaned = without_faint(sdp, y, self.norm)
            if (cleaned != y).any():
                other = dual_bound(sdp, self.trace, cleaned, self.verifier, zeta)
                self.bounds = self.bounds.with_dual(other)
        self._review()
        return dual

    def _zeta(self, y: Array) -> float:
        """Return how closely to find the top eigenvalue of C − Σ y_j A_j."""
        if self.trace.value < np.inf:
            return self.slack / self.trace.value
        cost = abs(float(self.sdp.b @ y))
        if self.price_of_trace > 0 and 0 < cost < np.inf:  # then ζ loses a share ζ/c of b·y
            return self.price_of_trace * RITZ_SLACK * min(1.0, self.accuracy_at(cost) / cost)
        return 1e-3 * self.norm

    def _offer_whole(self, X: Primal, dual: Dual) -> None:
        """Read every constraint at X. The dual helps to tell how near to convergence X is."""
        point = self._point(X)
        if not np.isfinite(point.least):
            return
        self._keep(point)
        pair = assess(self.sdp, point, dual, self.upper, self._accuracy)
        if self.nearest is None or not self.nearest.score < pair.score:
            self.nearest = pair
        self._repair_if_due(point, pair.likely_lower, pair.likely_upper, self._read)
        self._try_unboundedness(point)

    def _offer_sampled(self, X: Primal, hint: Array) -> float:
        """Probe the constraints that the hint calls worst. Read on only if a bound is likely."""
        sdp = self.sdp
        if len(X.factors) > X.n:
            X = compact(X)
        hint = np.insert(hint, 0, -np.inf)  # C comes first among the matrices, and is always read
        indices, found = probe(self.matrices, X, hint)
        values = np.insert(sdp.b, 0, 0.0)
        values[indices] = found
        probed = Probed.of(sdp, X, values)
        likely_lower = self.prices.penalised(probed)
        likely_gap = self.upper - likely_lower
        goal = self.goal(likely_gap) or np.inf
        promised = self.bounds.dual_bound is not None

        if len(indices) == sdp.m + 1:
            point = self._point(X, values)
            self._keep(point)
            self._repair_if_due(point, likely_lower, self.upper, self._read)
        elif goal <= self.accuracy or (promised and goal < np.inf):
            sample = partial(self._sample, goal=goal)
            point = within_trace(sdp, X, sample(X))
            self._keep(point)
            self._repair_if_due(point, likely_lower, self.upper, sample)
        elif not promised:  # no bound then comes from the prices' points, so a probe may join them
            self.prices = self.prices.including(probed)
            self._review()
        return max(likely_gap, 0.0)

    def _keep(self, point: Point) -> None:
        """Take a point as it is."""
        self.bounds = self.bounds.with_point(point)
        if keeps_trace_bound(point):
            self.prices = self.prices.including(point)
        self._review()

    def _review(self, final: bool = False) -> None:
        """After any news: raise the prices if need be, and pick the point for the dual bound."""
        self.bounds = self.bounds.without_penalised()
        self._fallback = self.prices.best(STEEP)
        if self.done:
            return
        promised = self.bounds.dual_bound is not None
        y = self.bounds.dual.y
        self.prices = self.prices.raised(y, self.upper, self.likely_accuracy, promised)
        if not promised and self.prices.factor > 1:
            self.may_stall = True
        best = self.prices.best()
        if isinstance(best, Point) and (final or not self._dense):
            self.bounds = self.bounds.with_penalised(best, self.prices.factor)

    # Reading a matrix

    def _point(self, X: Primal, values: Array | None = None) -> Point:
        return within_trace(self.sdp, X, self.verifier.read(self.matrices, X, values))

    def _read(self, X: Primal) -> Reading:
        """Read every matrix whole. A wide factor is quicker to read once it is multiplied out."""
        if X.dense is None and X.n <= min(self.verifier.dense_limit, 8 * X.factors[0].shape[1]):
            return self.verifier.read(self.matrices, X, self.matrices.traces(X.to_dense()))
        return self.verifier.read(self.matrices, X)

    def _sample(self, X: Primal, goal: float) -> Reading:
        """Read sampled rows, and whole only what could keep the bracket wider than the goal."""

        def doubt(values: Array, errors: Array) -> Array:
            affordable = 0.0  # the penalty that the goal leaves room for
            if self.bounds.dual_bound is not None:
                affordable = values[0] - errors[0] - (self.upper - goal)
            penalties = self.prices.values * (self.sdp.violations(values[1:]) + errors[1:])
            return np.insert(penalties > affordable, 0, True)

        width = goal / (2 * self.trace.value * self.norm * (1 + max(1.0, self.rate)))
        return self.verifier.sample(self.matrices, X, max(width, FIRST_WIDTH), doubt)

    # Repairs and rays

    def _repair_if_due(
        self, point: Point, likely_lower: float, likely_upper: float, read: Read
    ) -> None:
        """Repair a point if its likely bounds would close the bracket, and now and then anyway."""
        feasible = self.bounds.feasible
        improves = likely_lower > (-np.inf if feasible is None else feasible.value)
        relies_on_dual_bound = self.bounds.dual_bound is not None and not self._dense
        if self.done or relies_on_dual_bound or not improves:
            return
        gap = likely_upper - likely_lower
        closing = gap <= NEARLY_CLOSED * self.likely_accuracy and not self._repairs.is_paused
        if closing or self._repairs.is_due(abs(gap)):
            self._repairs = self._repairs.after_attempt(abs(gap))
            succeeded = self._repair(point, read)
            if closing and not succeeded:
                self._repairs = self._repairs.after_failure()

    def _repair(self, point: Point, read: Read, budget: float | None = None) -> bool:
        """Try to keep a feasible point near this one, and say whether one was found."""
        if is_feasible(point):
            self._keep(point)
            return True
        shifted = None if self._shifter is None else self._shifter.feasible(point.X)
        if shifted is not None:
            self._keep(shifted)
            return True
        if budget is None:
            budget = np.inf if self._dense else REPAIR_BUDGET
        # The share of the trace that may be spread out, at a cost well within the accuracy.
        blur = min(0.1, self.likely_accuracy / (8 * self.norm * (point.X.trace or 1.0)))
        feasible = repaired(self.sdp, point, read, blur, budget, self.confined)
        if feasible is None:
            return False
        self._keep(feasible)
        return True

    def _try_infeasibility(self, y: Array, margin: float = 0.0) -> None:
        proof = infeasibility(self.sdp, self.trace, y, self.verifier, margin)
        if proof is None and self.free is not None and self.sdp.b @ y < 0:
            proof = as_ray(projected(self.free, y, objective_weight=0.0))
        self.bounds = self.bounds.with_infeasibility(proof)

    def _try_unboundedness(self, point: Point) -> None:
        """If a point has run far off, try to prove that it points along a ray."""
        if self.upper < np.inf or self.trace.value < np.inf:
            return
        if not point.objective > FAR_OFF * self.norm * natural_trace(self.sdp):
            return
        if self.bounds.feasible is None:
            self._repair(point, self._read)
        if self.bounds.feasible is not None:
            self.bounds = self.bounds.with_unboundedness(ray(self.sdp, point.X, self._read))

    # The end

    def verdict(self, cut_short: bool) -> Verdict:
        if not self.prices.points:  # it was never opened
            return report.bare(self.bounds, self.best_point, self.accuracy)
        self._review(final=True)
        verdict = report.explained(self.bounds, self.best_point, self.accuracy)
        verdict = report.with_round_off(verdict, self.bounds)
        fell_short = verdict.status == "stopped" and not cut_short
        if fell_short and self.nearest is not None and self.nearest.converged:
            return report.approximate(verdict, self.nearest, self.upper, self.confined)
        return verdict
