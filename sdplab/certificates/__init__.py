"""From a candidate (X, y) to bounds on the optimum, whatever method found it."""
