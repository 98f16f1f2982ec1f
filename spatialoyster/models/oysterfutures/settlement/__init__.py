"""The two rules for habitat and settlement: the paper's, and the cultch rule."""
