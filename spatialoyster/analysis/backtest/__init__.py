"""Forecasts from past years, scored on what was then observed."""
