"""Games and SDPs, the reduction between them, and the certificates of their solutions."""
