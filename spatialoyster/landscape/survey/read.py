"""The one entry point to a study's survey."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.core.problems import listing
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.habitat.productive_bottom import Habitat
from spatialoyster.landscape.landings import with_landings
from spatialoyster.landscape.ledger import Recorded
from spatialoyster.landscape.survey.materials import learn_materials
from spatialoyster.landscape.survey.means import densities, observed_means
from spatialoyster.landscape.survey.places import place_samples, survey_places
from spatialoyster.landscape.survey.pooling import Pool, build_pool
from spatialoyster.landscape.survey.start import BASES, Estimate, estimates, height_shares
from spatialoyster.landscape.water.shoreline import Water
from spatialoyster.landscape.zones import Regions
from spatialoyster.layers.files import Input
from spatialoyster.layers.survey.heights import HEIGHT_EDGES_MM
from spatialoyster.layers.survey.samples import Samples, read_samples
from spatialoyster.record.observations import Observations, Places
from spatialoyster.study.ledger import SPAT
from spatialoyster.study.survey import MOST_SAMPLED_PLACES, SurveyLayer


@dataclass(frozen=True)
class Learnt:
    """All that a run may use. No row after `start_year` has any part in it."""

    record: Observations
    # Each position sampled in each year: `year`, `x`, `y`, `place` (-1 if unused) and `samples`.
    positions: pd.DataFrame
    # Those of spat, small, market and shell at the start, and of `long_run_spat`, that were surveyed.
    estimates: dict[str, Estimate]
    # The share of each bar's oysters (rows) between each two of `HEIGHT_EDGES_MM`.
    height_shares: Floats | None
    # By material: its worth, where the survey bears on it. One that the study states is unchanged.
    worth: dict[str, float]
    # By place: the mean over its samples of worth x relief factor, which its densities already include.
    room: Floats

    @property
    def height_edges_mm(self) -> Floats:
        return HEIGHT_EDGES_MM

    @property
    def leading(self) -> Estimate | None:
        """The estimate whose basis stands for the bar's."""
        names = ("small", "market", "spat", "shell")
        return next((self.estimates[name] for name in names if name in self.estimates), None)


@dataclass(frozen=True)
class OysterSurvey:
    pool: Pool
    past: Learnt
    # Later years included: for scoring and fitting, and never for a run.
    record: Observations
    positions: pd.DataFrame

    @property
    def places(self) -> Places:
        return self.record.places


def read_survey(
    bars: Bars,
    regions: Regions,
    habitat: Habitat,
    water: Water,
    ledger: Sequence[Recorded] = (),
    landings: Observations | None = None,
) -> OysterSurvey | None:
    """None if the study has no `[layers.survey]`."""
    study = bars.input.study
    if (layer := study.layers.survey) is None:
        return None
    input, start = Input(layer, ("layers", "survey"), study, bars.input.findings), study.study.start_year
    samples = read_samples(input, layer, bars.frame)
    places = survey_places(bars, regions, habitat, by_region=bool(layer.region))
    place = place_samples(input, layer, samples, bars, places)
    rows = _as_planted(input, layer, densities(input, layer, samples, place, places), ledger)
    if (sampled := rows["place"].nunique()) > MOST_SAMPLED_PLACES:
        cause = f"It samples {sampled:,} places; the limit is {MOST_SAMPLED_PLACES:,}."
        raise input.refusal("", cause, "Merge small bars, or give the samples by `region`.")
    record, positions = observed_means(layer, rows, places, start), _positions(samples, rows)
    record, rows = with_landings(record, landings, input), rows[rows["year"] <= start]
    if (bare := places.productive_area[rows["place"]] == 0).any():
        names = listing(places.names[i] for i in np.unique(rows["place"][bare]))
        input.findings.warn(
            f"{input.name}: {bare.sum():,} samples are unused, as their places have no productive area: {names}."
        )
        rows = rows[~bare]
    litres = ratio(places.members @ (habitat.productive_area * habitat.litres_per_m2), places.productive_area)
    level = litres[places.of_bar]
    pattern = np.where(level > 0, ratio(habitat.litres_per_m2, level), 1.0) * (habitat.productive_area > 0)
    # The matrices are small, and sums split among threads would differ in their last bits.
    with threadpool_limits(1):
        pool = build_pool(bars, regions, water, places, litres)
        found = estimates(input, layer, rows, pool, places.of_bar, pattern)
        materials = learn_materials(input, samples.materials, rows, len(places))
    shares = height_shares(rows, samples.heights, len(places)) if samples.heights else None
    seen = positions[positions["year"] <= start]
    by_bar = None if shares is None else shares[places.of_bar]
    past = Learnt(record.until(start), seen, found, by_bar, materials.worth, materials.room)
    _describe(input, rows, places, past)
    return OysterSurvey(pool, past, record, positions)


def _as_planted(
    input: Input, layer: SurveyLayer, rows: pd.DataFrame, ledger: Sequence[Recorded]
) -> pd.DataFrame:
    """Weighed cultch of no stated material is of that which the ledger last laid on its bar."""
    if (
        layer.region
        or not layer.columns.weighed
        or layer.columns.shell_litres
        or layer.material
        or layer.cultch_material
    ):
        return rows
    material, heavier = input.study.material, pd.Series(1.0, rows.index)
    for planting in (each for each in ledger if each.feature is not None and each.entry.material != SPAT):
        since = (rows["place"] == planting.feature) & (rows["year"] >= planting.entry.year)
        heavier[since] = material(planting.entry.material).tonnes_per_m3 / material("shell").tonnes_per_m3
    if (heavier[rows["year"] <= input.study.study.start_year] != 1).any():
        input.findings.note(
            f"{input.name}: on bars planted with other material, the weights are taken as that."
        )
    return rows.assign(shell=rows["shell"] / heavier)


def _positions(samples: Samples, rows: pd.DataFrame) -> pd.DataFrame:
    x, y = np.full((2, len(samples.year)), np.nan) if samples.xy is None else samples.xy.T
    spots = pd.DataFrame({"year": samples.year, "x": x, "y": y}).dropna()
    spots["place"] = rows["place"].reindex(spots.index, fill_value=-1)
    return spots.astype({"year": np.int64}).groupby(list(spots)).size().reset_index(name="samples")


def _describe(input: Input, rows: pd.DataFrame, places: Places, past: Learnt) -> None:
    start = input.study.study.start_year
    if past.leading is None:
        input.findings.warn(
            f"{input.name} has no oysters or shell from {start} or before, so the run takes nothing from it. "
            "Check `start_year`."
        )
        return
    bases = Counter(dict(zip(places.of_bar.tolist(), past.leading.basis, strict=True)).values())
    input.findings.note(
        f"{input.name}: {len(rows):,} samples of {rows['year'].min()} to {rows['year'].max()} are used, and none "
        f"after {start}. The start of the {len(places):,} {places.kind}s rests on: "
        f"{', '.join(f'{basis} {bases[basis]:,}' for basis in BASES if bases[basis])}."
    )
