"""The paper as printed, in its order. A comment "line 7" gives the line of the printed algorithm.

Section  Module         What is there
2.3–2.4  sampling       Random coordinates and directions (Facts 2.2 and 2.3)
2.6      reduction      From an SDP to games (Proposition 2.4, Lemma 2.5, Corollary 2.6)
3        coordinate     The coordinate estimator, and clipping (Lemmas 3.1 and 3.2)
4        lanczos        Algorithm 4 is `lanczos`, and its last line `exponential`
5        gibbs          Algorithms 1 and 5 are `algorithm_5`; Corollary 6.1
6        direct         Algorithms 2 and 6 are `algorithm_2` and `algorithm_6`; Theorem 6.2
         theta_oracle   The geometric step that Algorithm 6 cites
         phases         How their rounds are watched
7        two_sided      Algorithms 3 and 7 are `algorithm_7`; Corollary 7.11
A        realification  Hermitian matrices as real ones (Lemma A.1)
         constants      What the paper leaves inside Θ(·)

An `algorithm_…` is a generator that pauses after each round, so that a run can be watched or ended
early. docs/constants.md lists the few places where the code departs from the printed text.
"""

from sdplab import released

__getattr__ = released.submodules_on_demand(__name__)
