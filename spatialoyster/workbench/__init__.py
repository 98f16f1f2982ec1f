"""The local web application in which scenarios are drawn on the map and answered at once."""
