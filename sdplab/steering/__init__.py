"""Where to look for a certificate. Nothing here can make a bound wrong."""
