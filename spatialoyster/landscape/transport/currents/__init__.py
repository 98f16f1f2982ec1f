"""Larval transport in a hydrodynamic model's currents."""
