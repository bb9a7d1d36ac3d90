"""What the entry points return, and how it is shown and saved."""
