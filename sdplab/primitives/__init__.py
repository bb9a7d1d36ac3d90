"""The building blocks that the estimator and the solvers share, one to a module."""
