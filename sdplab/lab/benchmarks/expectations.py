"""Many thermal expectations to a worst error of 0.05, beside reduced density matrices in NumPy.

The Hamiltonian is two uncoupled Ising chains. Neither side uses that, but it makes the truth a
product of two small dense results. The peer is `marginals.py`. It is told the fewest vectors that
reach the error, which are found off the clock, and it gives no error bars.
"""

from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.instances import ising_chain, local_strings
from sdplab.lab import truth
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.marginals import Recipe
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows
from sdplab.run.gibbs import gibbs_expectations

ERROR = 0.05
TARGET = 5  # the ratio aimed for
PEERS = {1: "NumPy, a marginal for each four qubits", 2: "NumPy, a marginal for each four pairs"}


def _two_copies(chain: PauliFamily, sites: int) -> PauliFamily:
    """Return the terms of two uncoupled copies of a chain with this many sites."""
    identity = "I" * sites
    left = [label + identity for label in chain.labels]
    right = [identity + label for label in chain.labels]
    return PauliFamily(left + right, np.tile(chain.coefficients, 2))


def _exact_values(chain: PauliFamily, sites: int, strings: PauliFamily) -> Array:
    """Return each string's thermal expectation in two copies of the chain, from its two halves."""
    halves = [(label[:sites], label[sites:]) for label in strings.labels]
    distinct = sorted({half for pair in halves for half in pair})
    rho = truth.thermal_state(sum(truth.pauli_matrices(chain)))
    values = truth.traces([truth.pauli_matrix(half) for half in distinct], rho)
    value_of = dict(zip(distinct, values, strict=True))
    return np.array([value_of[left] * value_of[right] for left, right in halves])


def _fewest_starts(
    recipe: Recipe, strings: PauliFamily, exact: Array, rng: np.random.Generator
) -> Array:
    """Draw real starts until the peer's estimate from them reaches the error, and return them."""
    starts: list[Array] = []
    sums = np.zeros(strings.m)
    squared_norms = 0.0
    while not starts or abs(sums / squared_norms - exact).max() > ERROR:
        starts.append(rng.standard_normal((strings.n, 1), np.float32))
        v = recipe.filtered(starts[-1]).astype(float)
        sums += strings.quadratic_forms(v)
        squared_norms += np.vdot(v, v)
    return np.hstack(starts)


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` with each peer, for all real strings of weight up to 4, at β = 1."""
    rng = np.random.default_rng(seed)
    sites = 8 if full else 5  # of each chain
    chain = ising_chain(sites)
    terms = _two_copies(chain, sites)
    strings = PauliFamily(local_strings(2 * sites, 4, real=True))
    exact = _exact_values(chain, sites, strings)

    ours = partial(gibbs_expectations, terms.combine(), strings, accuracy=ERROR, rng=seed)
    our_error = abs(ours().values - exact).max()
    seconds = best_time(ours, repeats=2)

    recipes = {name: Recipe(terms, strings, group) for group, name in PEERS.items()}
    starts = _fewest_starts(recipes[PEERS[1]], strings, exact, rng)
    rows = []
    for name, recipe in recipes.items():
        peer_error = abs(recipe.expectations(starts) - exact).max()
        if max(our_error, peer_error) > ERROR:
            raise RuntimeError(f"the worst errors were {our_error:.3f} and {peer_error:.3f}")
        peer_seconds = best_time(partial(recipe.expectations, starts), repeats=2)
        work = f"{strings.m:,} expectations, {2 * sites} qubits"
        note = f"worst errors: ours {our_error:.3f}, the peer's {peer_error:.3f}"
        note += f" from {starts.shape[1]} real vectors"
        rows.append(comparison(work, name, seconds, peer_seconds, TARGET, note))
    return rows
