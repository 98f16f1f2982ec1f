"""The oysters on each bar at the initial census."""

import numpy as np

from spatialoyster.arrays import Floats, Ints, group_sums, ratio
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.habitat.productive_bottom import Habitat
from spatialoyster.landscape.survey.record import MOST_PER_M2
from spatialoyster.landscape.zones import Regions
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import join, repeated
from spatialoyster.layers.survey.samples import SIZES
from spatialoyster.layers.tables import Table, frame_table, read_table
from spatialoyster.layers.vectors import VECTOR_SUFFIXES, read_features
from spatialoyster.problems import listing


def initial_densities(bars: Bars, regions: Regions, habitat: Habitat, surveyed: dict[str, Floats]) -> Floats:
    """Spat, small and market oysters (rows) per m2 of each bar's productive area.

    They come from `[layers.initial]`, else from the `surveyed` densities, else from the habitat.
    """
    study, findings = bars.input.study, bars.input.findings
    per_litre = study.initial_per_litre()
    default = np.outer(per_litre or (0, 0, 0), habitat.litres_per_m2)
    default = np.array([surveyed.get(size, assumed) for size, assumed in zip(SIZES, default, strict=True)])
    layer, unseen = study.layers.initial, [size for size in SIZES if size not in surveyed]
    if layer is None and len(unseen) < len(SIZES):
        if unseen:
            taken = "assumed from habitat" if per_litre else "taken to be absent"
            taken = taken if study.takes_habitat_level else "left to the model"
            findings.warn(f"The survey counts no {' or '.join(unseen)} oysters, so they are {taken}.")
        return _noted(bars, habitat, default)
    if layer is None:
        if study.layers.survey and not per_litre:
            cause = f"The survey has no oysters from {study.study.start_year} or before to start from."
            raise study.refusal(
                ("layers", "survey"), cause, "Use a later `start_year`, or add [layers.initial]."
            )
        if per_litre:
            mix = "{:g} spat, {:g} small and {:g} market".format(*per_litre)
            findings.note(f"No initial oysters given: assumed {mix} oysters on each litre of habitat.")
        return default
    input = Input(layer, ("layers", "initial"), study, findings)
    if len(unseen) < len(SIZES):
        findings.warn(f"{input.name} gives the initial oysters in place of the survey, where it has a row.")
    whole = frame_table(input, read_features(input)) if input.suffix in VECTOR_SUFFIXES else read_table(input)
    if table := whole.with_columns(*([size] for size in SIZES)):
        row = _rows(table, table.column(layer.id or "region"), regions.ids, "regions")[regions.of_bar]
        totals = (
            np.array([table.numbers(table.column(size), 0, 1e14) for size in SIZES])[:, row] * layer.scale
        )
        litres = group_sums(regions.of_bar, habitat.litres_per_m2 * habitat.productive_area)[regions.of_bar]
        given, room = ratio(totals, litres) * habitat.litres_per_m2, litres
    elif table := whole.with_columns(*([f"{size}_per_m2"] for size in SIZES)):
        column = table.column(
            *([layer.id] if layer.id else ["bar", "bar_id", "barid", "reef", "reef_id", "id"])
        )
        row = _rows(table, column, bars.feature_ids[: bars.mapped], "bars")
        row = np.append(row, -1)[bars.parent.clip(max=bars.mapped)]
        columns = [table.column(f"{size}_per_m2") for size in SIZES]
        totals = given = np.array([table.numbers(c, 0, MOST_PER_M2) for c in columns])[:, row] * layer.scale
        room = bars.parent_sum(habitat.productive_area)
    else:
        fix = "Give region, spat, small and market; or bar, spat_per_m2, small_per_m2 and market_per_m2."
        raise input.refusal("header", "The columns of initial oysters are missing.", fix)
    if (stranded := (row >= 0) & totals.any(axis=0) & (room == 0)).any():
        cause = f"It puts oysters where there is no habitat: {bars.named(stranded)}."
        raise input.refusal("rows", cause, "Correct the habitat or the numbers.")
    densities = np.where(row >= 0, given, default) * (habitat.productive_area > 0)
    if densities.max() > MOST_PER_M2:
        raise input.refusal("rows", f"It gives up to {densities.max():.3g} oysters per m2.", "Check `scale`.")
    return _noted(bars, habitat, densities)


def _noted(bars: Bars, habitat: Habitat, densities: Floats) -> Floats:
    millions = densities @ habitat.productive_area / 1e6
    bars.input.findings.note(
        "Initial oysters: {:,.4g} million spat, {:,.4g} small and {:,.4g} market.".format(*millions)
    )
    return densities


def _rows(table: Table, column: int, known: list[str], what: str) -> Ints:
    """The table's row for each known id, or -1."""
    input, labels = table.input, table.texts(column)
    found = join(labels, known, input.name, input.findings)
    place = f"column '{table.header[column]}'"
    if twice := repeated(known[i] for i in found if i >= 0):
        raise input.refusal(place, f"Listed twice: {listing(twice)}.", "Keep one row for each.")
    if not (found >= 0).any():
        raise input.refusal(place, f"No row matches the study's {what}.", f"Use their ids: {listing(known)}.")
    if unmatched := [f"'{label}'" for label, i in zip(labels, found, strict=True) if i < 0]:
        input.findings.warn(
            f"{input.name}: these rows match none of the {what} and are unused: {listing(unmatched)}."
        )
    rows = np.full(len(known), -1)
    rows[found[found >= 0]] = np.flatnonzero(found >= 0)
    if absent := [id for id, row in zip(known, rows, strict=True) if row < 0]:
        if input.study.initial_per_litre() is None:
            raise input.refusal(place, f"It has no row for {listing(absent)}.", "Add one for each.")
        source = "left to the survey" if input.study.layers.survey else "assumed from habitat"
        input.findings.warn(f"{input.name} has no row for {listing(absent)}; their oysters are {source}.")
    return rows
