"""The paper's algorithms a second time, dense and slow, to hold `sdplab.paper` against.

A theorem has so much room that a wrong step size, or a union bound left out, rarely spoils an
answer. It does change the rounds. So each algorithm is written here from the printed text, and
the package has to agree with it round by round.

Module      What is there
estimator   Algorithms 4 and 5 (Algorithm 1 is the short form of 5)
direct      Algorithms 2 and 6, and the solvers of Theorems 6.2 and 1.2
games       Lemma 2.5, and the searches of Corollaries 2.6 and 7.11
shared      What both versions are given: a program, random draws, estimates, an oracle, a player
compare     One comparison for each algorithm; start reading here

The first three use none of the package's algorithms. A comment "line 7" gives the printed line.
Where the paper leaves a choice open, a docstring says which one is made.
"""
