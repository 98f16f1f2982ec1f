import numpy as np
from matplotlib.colors import to_hex
from matplotlib.image import imread


def colours(path, box=None):
    """Those of a picture, or of the part within left, top, right and bottom."""
    left, top, right, bottom = box or (None,) * 4
    return {to_hex(pixel) for pixel in np.unique(imread(path)[top:bottom, left:right].reshape(-1, 4), axis=0)}


def colour_at(page, x, y, name="Map"):
    """What a map of a printed page shows at a place."""
    west, south, east, north = page["maps"][name]["extent"]
    left, top, right, bottom = page["maps"][name]["pixels"]
    column = left + (x - west) / (east - west) * (right - left)
    row = top + (north - y) / (north - south) * (bottom - top)
    return to_hex(imread(page["picture"])[int(row), int(column)])
