"""How larvae move between bars."""
