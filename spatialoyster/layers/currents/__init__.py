"""A hydrodynamic model's output, reduced to a mean flow and its variation."""
