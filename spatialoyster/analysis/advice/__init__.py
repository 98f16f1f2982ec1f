"""The yearly update: how the stock stands, whether plantings took, and what may be harvested."""
