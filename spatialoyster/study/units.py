"""Other spellings of a key's unit: `min_inches` for `min_mm`, `bushels_per_acre` for `litres_per_m2`."""

from itertools import product

LITRES_PER_BUSHEL = 45.9  # the Maryland oyster bushel
LITRES_PER_CUBIC_YARD = 764.554857984
M2_PER_ACRE = 4046.8564224
M_PER_MILE = 1609.344
MM_PER_INCH = 25.4
KG_PER_POUND = 0.45359237
M_PER_FOOT = 0.3048
TONNES_PER_TON = 2 * KG_PER_POUND  # the US short ton, of 2,000 pounds

_FAMILIES: tuple[dict[str, float], ...] = (
    {"mm": 1.0, "cm": 10.0, "inches": MM_PER_INCH},
    {"m": 1.0, "km": 1000.0, "feet": M_PER_FOOT, "mile": M_PER_MILE, "miles": M_PER_MILE},
    {"m2": 1.0, "ha": 1e4, "km2": 1e6, "acre": M2_PER_ACRE, "acres": M2_PER_ACRE},
    {
        "litre": 1.0,
        "litres": 1.0,
        "liter": 1.0,
        "liters": 1.0,
        "m3": 1000.0,
        "bushel": LITRES_PER_BUSHEL,
        "bushels": LITRES_PER_BUSHEL,
        "cubic_yard": LITRES_PER_CUBIC_YARD,
        "cubic_yards": LITRES_PER_CUBIC_YARD,
    },
    {"kg": 1.0, "lb": KG_PER_POUND},
    {"tonne": 1.0, "tonnes": 1.0, "ton": TONNES_PER_TON, "tons": TONNES_PER_TON},
    {"licence": 1.0, "license": 1.0},
    {"licences": 1.0, "licenses": 1.0},
)
# A reef's height lies between the lengths of an oyster and those of a map, and takes the units of both.
HEIGHT_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "feet": M_PER_FOOT, "inches": MM_PER_INCH / 1000}

_CUSTOMARY = {"_mm": "_inches", "litres_per_m2": "bushels_per_acre", "_per_m2": "_per_acre", "_km2": "_acres"}


def customary(key: str) -> tuple[str, float] | None:
    """The spelling that managers in the United States think in, with its factor."""
    for metric, usual in _CUSTOMARY.items():
        if key.endswith(metric) and (other := key.removesuffix(metric) + usual) in spellings(key):
            return other, spellings(key)[other]
    return None


def spellings(key: str) -> dict[str, float]:
    """Every spelling of `key`, with the factor that turns its values into `key`'s unit."""
    words = key.split("_")
    families = (HEIGHT_UNITS,) if words[:-1] in (["height"], ["clearance"]) else _FAMILIES
    options = []
    for before, word in zip(["", *words], words, strict=False):
        family = next((f for f in families if word in f), {word: 1.0})
        power = -1 if before == "per" else 1
        options.append([(name, (size / family[word]) ** power) for name, size in family.items()])
    found = {}
    for choice in product(*options):
        factor = 1.0
        for _, part in choice:
            factor *= part
        found["_".join(name for name, _ in choice)] = factor
    return found
