"""Where to look for a certificate. Nothing here can make a bound wrong.

These modules suggest multipliers and matrices, and decide which are worth the work of a proof.
`sdplab.certificates` checks each suggestion, and never imports this package.
"""
