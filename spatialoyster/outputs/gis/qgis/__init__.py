"""QGIS projects and styles, as XML."""
