import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from sdplab import SparseFamily
from sdplab.lab import truth
from sdplab.paper.coordinate import clip, coordinate_estimates
from sdplab.paper.gibbs import median_of_ratios, weighted_ratio
from sdplab.paper.sampling import haar, sample_coordinates, sphere
from sdplab.paper.two_sided import hedge


@pytest.mark.parametrize(("draw", "law"), [(haar, (1, 4)), (sphere, (0.5, 2))])
def test_overlaps_follow_their_beta_law(draw, law, rng):
    U = draw(5, 20_000, rng)
    assert np.allclose(np.linalg.norm(U, axis=0), 1)
    assert stats.kstest(abs(U[2]) ** 2, stats.beta(*law).cdf).pvalue > 1e-4


@pytest.mark.parametrize("as_block", [False, True])
def test_coordinates_follow_the_squared_magnitudes(as_block, rng):
    x = np.array([0, 1, 2j, 0, -3, 0])
    drawn = (
        sample_coordinates(np.tile(x[:, None], 14_000), rng)
        if as_block
        else sample_coordinates(x, rng, 14_000)
    )
    counts = np.bincount(drawn, minlength=6)
    assert not counts[[0, 3, 5]].any()
    assert stats.chisquare(counts[[1, 2, 4]], [1000, 4000, 9000]).pvalue > 1e-4


@given(st.integers(1, 12), st.integers(0, 99), st.floats(0.1, 10))
def test_moments_and_clipping_bias(n, seed, B):
    rng = np.random.default_rng(seed)
    A, psi = truth.random_hermitian(n, rng), haar(n, 1, rng)[:, 0]
    Z, p = coordinate_estimates(SparseFamily([A]), psi, np.arange(n))[:, 0], abs(psi) ** 2
    assert np.isclose(p @ Z, np.vdot(psi, A @ psi).real) and p @ Z**2 <= 1 + 1e-12
    assert np.array_equal(clip(Z, B), np.clip(Z, -B, B)) and abs(p @ (clip(Z, B) - Z)) <= 1 / (
        4 * B
    )


def test_ratios_do_not_depend_on_batching_or_on_the_scale_of_the_weights(rng):
    logs, Z = 5 * rng.normal(size=(3, 30)), rng.normal(size=(3, 30, 4))
    expected = [np.average(z, axis=0, weights=np.exp(w)) for w, z in zip(logs, Z, strict=True)]
    groups = [
        [(w[s : s + 7] + 5000, z[s : s + 7]) for s in range(0, 30, 7)]
        for w, z in zip(logs, Z, strict=True)
    ]
    assert np.allclose(weighted_ratio(groups[0]), expected[0])
    assert np.allclose(median_of_ratios(groups), np.median(expected, axis=0))


def test_hedge_is_a_softmax_of_negative_losses():
    losses = np.array([1e6, 1e6 + 1, 1e6 - 2])
    assert np.allclose(hedge(losses, 0.7), special.softmax(-0.7 * losses))
