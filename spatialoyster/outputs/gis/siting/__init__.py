"""The layers, atlas and plotter files of a siting plan."""
