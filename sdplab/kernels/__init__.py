"""All compiled code, behind plain functions of arrays. Nothing else imports Numba."""
