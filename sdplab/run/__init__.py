"""The entry points, the table of methods, and the one loop that plays them."""
