"""The water between the bars, and distances through it."""
