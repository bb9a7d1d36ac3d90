"""Where to look for a certificate. A poor choice here costs time, and cannot make a bound wrong.

`sdp.py` and `game.py` take a method's candidates, and the other modules help them to guess. One
thing is taken on trust: values that they hand to `Verifier.read` are those of the given matrix.
"""
