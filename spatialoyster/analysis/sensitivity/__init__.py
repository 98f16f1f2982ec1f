"""Which parameters matter to a result."""
