"""GeoPackages, grids and QGIS projects."""
