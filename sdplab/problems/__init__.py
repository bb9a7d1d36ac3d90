"""What is solved, a `Game` or an `SDP`, and the form of a solution's matrix, `Primal`."""
