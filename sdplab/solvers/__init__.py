"""The solvers, one algorithm to a module."""
