"""A survey on the map: its record, and what a run learns from it."""
