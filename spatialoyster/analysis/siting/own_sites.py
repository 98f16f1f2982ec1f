"""The study with the polygons of a zone, or of a plan that was drawn, as its sites."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from spatialoyster.analysis.siting.plan_file import PlanFile, PlanSource, read_plan
from spatialoyster.analysis.siting.zone import footprints_in
from spatialoyster.core.problems import Findings, counted
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.landscape.bars import Bars, identified_polygons, read_bars
from spatialoyster.landscape.footprints import require_water
from spatialoyster.landscape.water.shoreline import read_water
from spatialoyster.layers.files import Input
from spatialoyster.layers.vectors import read_features
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study

Sites = dict[str, shapely.Geometry]
# Two outlines are one site's if they differ by less than this share of its area.
_SAME = 0.01


def prepare_siting(
    study: Study, findings: Findings | None = None, plan: PlanSource | None = None
) -> tuple[Experiment, PlanFile | None]:
    """From a study with the caller's request in it. Raises InputError with every problem."""
    findings, own = findings or Findings(), None
    with findings.collecting():
        if not findings.problems and (study.siting.zone or plan is not None):
            bars = read_bars(study, findings)
            sites = footprints_in(study.siting.zone, bars) if study.siting.zone else {}
            study = _with_sites(study, sites, bars)
            if plan is not None:
                study, own = _with_drawn(
                    _over_its_years(study, own := read_plan(plan, bars, findings)), own, bars
                )
    return prepare(study, findings, plant_anywhere=True), own


def _with_sites(study: Study, sites: Sites, bars: Bars) -> Study:
    if not sites:
        return study
    layer = gpd.GeoDataFrame({"id": list(sites)}, geometry=list(sites.values()), crs=bars.frame.crs)
    return revised(revised(study, {"layers": {"sites": None}}), {"layers": {"sites": {"path": layer}}})


def _over_its_years(study: Study, own: PlanFile) -> Study:
    """A study that names no years takes the plan's."""
    last = study.study.start_year + (study.siting.horizon_years or study.study.years)
    for row in own.rows:
        if row.year and row.year > last:
            raise own.refusal(
                row, f"{row.year} is after the horizon, {last}.", "Correct it, or lengthen the study."
            )
    years = sorted({row.year for row in own.rows if row.year and row.year >= study.study.start_year})
    return revised(study, {"siting": {"years": years}}) if years and not study.siting.years else study


def _with_drawn(study: Study, own: PlanFile, bars: Bars) -> tuple[Study, PlanFile]:
    """A polygon that is no candidate becomes one, in place of any site that it overlaps."""
    if not any(row.shape is not None and row.shape.area for row in own.rows):
        return study, own
    given, findings = Sites(), own.input.findings
    if layer := study.layers.sites:
        input = Input(layer, ("layers", "sites"), study, findings)
        features, ids, _ = identified_polygons(input, read_features(input), layer.id, bars.frame)
        given = dict(zip(ids, features.geometry, strict=True))
    with_bars = study.siting.with_bars or not given
    known = given | (dict(zip(bars.ids, bars.shapes, strict=True)) if with_bars else {})
    ids, tree = list(known), shapely.STRtree(list(known.values()))
    drawn: Sites = {}
    placed: Sites = {}
    rows = []
    for row in own.rows:
        if (shape := row.shape) is None:
            rows.append(row)
            continue
        near = {ids[i]: known[ids[i]] for i in tree.query(shape)} | drawn
        site = next((id for id, other in near.items() if _differ(shape, other) < _SAME), None)
        if site is None:
            taken = {*known, *bars.ids, *bars.feature_ids, *drawn}
            site = next(
                name
                for name in (row.site, f"drawn {row.line}", f"row {row.line}")
                if name and name not in taken
            )
            drawn[site] = shape
        if site not in placed and (others := [id for id, other in placed.items() if _overlap(shape, other)]):
            fix = "Give each site one outline, which may be planted in several years, and keep them apart."
            raise own.refusal(row, f"Its polygon overlaps that of '{others[0]}'.", fix)
        placed[site] = shape
        rows.append(replace(row, site=site, name="", shape=None))
    if not drawn:
        return study, replace(own, rows=rows)
    require_water(own.input, drawn, read_water(bars))
    kept = {
        id: shape for id, shape in given.items() if not any(_overlap(shape, new) for new in drawn.values())
    }
    findings.note(f"{own.input.name}: {counted(len(drawn), 'polygon')} of its own become candidates too.")
    own = replace(own, rows=rows, study_without_it=study if len(kept) < len(given) else None)
    return _with_sites(revised(study, {"siting": {"with_bars": with_bars}}), kept | drawn, bars), own


def _differ(one: shapely.Geometry, other: shapely.Geometry) -> float:
    return (
        float(shapely.symmetric_difference(one, other).area / one.area) if one.intersects(other) else np.inf
    )


def _overlap(one: shapely.Geometry, other: shapely.Geometry) -> bool:
    return bool(one.intersects(other) and one.intersection(other).area > _SAME * min(one.area, other.area))
