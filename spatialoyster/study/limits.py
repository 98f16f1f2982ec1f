"""Sizes past which a study is refused before memory is spent."""

from spatialoyster.study import survey
from spatialoyster.study.spatfall import MOST_SPATFALL_PLACES
from spatialoyster.study.transport import TRANSPORT_LIMITS

BARS = 200_000
YEARS = 200
PAST_YEARS = 100
REPLICATES = 10_000
SCENARIOS = 200
FLEETS = 20
FLEET_ROWS = 2000
# Of a fleet that is not given by port.
HOME_PORTS = 12
CASES = 20
CONDITIONS = 10
SAMPLES_PER_BAR = 100_000
# Of one scenario.
VARIANTS = 100
# That a user's own rule gives in one year and replicate.
RULE_ACTIONS = 1000
FOOTPRINT_POLYGONS = 5000
OUTLINE_CORNERS = 2000
LEDGER_ROWS = 20_000
ADVISED_PLACES = 20_000
# In one scenario, besides one for each bar.
PATCHES = 200_000
MATERIALS = 50
ORIGINS = 100
SEARCH_REPLICATES = 500
PROGRAMME_YEARS = 20
ZONE_SITES = 5000
# Candidates x treatments x years x search replicates, at up to 100 bytes each.
SITING_SCORES = 100_000_000
PLAN_ROWS = 10_000
# In a plan of the user's own.
PLAN_TREATMENTS = 500
NESTING = 20
STUDY_FILE_BYTES = 20_000_000
TABLE_BYTES = 500_000_000
TABLE_CELLS = 100_000_000
# GeoJSON and KML are parsed whole, as is whatever comes out of a zip file.
TEXT_LAYER_BYTES = 2_000_000_000
VECTOR_BYTES = 20_000_000_000
FEATURES = 5_000_000
GRID_FILE_BYTES = 500_000_000_000
RASTER_CELLS = 10**11
# A strip, tile or chunk is unpacked whole.
BLOCK_BYTES = 1_000_000_000
NETCDF_POINTS = 30_000_000
TIME_STEPS = 1_000_000
MATRIX_CELLS = 200_000_000
LARVAL_GRID_CELLS = 1_000_000
# Scenarios x years x bars. Each costs about 1.3 kB while a run is under way.
BAR_RESULTS = 20_000_000
# Scenarios x replicates x years x (regions + 1).
REPLICATE_RESULTS = 50_000_000
# Measures x scenarios x replicates x years x bars, at four bytes each on disk.
WHOLE_RESULTS = 1_000_000_000
# Replicates x bars in a run that a script steps, at up to 1 kB each.
STEPPED = 5_000_000

STATED = {
    "Bars or planning cells": BARS,
    "Years": YEARS,
    "Years before the start in which an action or a planting may be dated": PAST_YEARS,
    "Futures": REPLICATES,
    "Futures in a search": SEARCH_REPLICATES,
    "Years of a planting programme": PROGRAMME_YEARS,
    "Candidates x treatments x years x futures in a search": SITING_SCORES,
    "Sites that would fill a zone": ZONE_SITES,
    "Rows in a plan that is judged": PLAN_ROWS,
    "Different treatments in it": PLAN_TREATMENTS,
    "Scenarios": SCENARIOS,
    "Fleets": FLEETS,
    "Rows for one year in a table of fleets": FLEET_ROWS,
    "Cases": CASES,
    "Conditions in one `when` or `until`": CONDITIONS,
    "Samples on a bar in the simulated survey": SAMPLES_PER_BAR,
    "Combinations in one scenario's `tune`": VARIANTS,
    "Actions that a Python rule gives at once": RULE_ACTIONS,
    "Polygons in a footprint or a ledger": FOOTPRINT_POLYGONS,
    "Corners of a planting's outline": OUTLINE_CORNERS,
    "Places that get advice": ADVISED_PLACES,
    "Rows in a ledger of plantings": LEDGER_ROWS,
    "Patches that a scenario's plantings add to the bars": PATCHES,
    "Materials that a study adds or changes": MATERIALS,
    "Origins of a backtest": ORIGINS,
    "Places of a spatfall layer that are spread by water": MOST_SPATFALL_PLACES,
    "Scenarios x years x bars": BAR_RESULTS,
    "Scenarios x futures x years x (regions + 1)": REPLICATE_RESULTS,
    "Values kept by `--every-replicate`": WHOLE_RESULTS,
    "Futures x bars in a run that a script steps": STEPPED,
    "Depth of nested tables": NESTING,
    "Bytes in a study file": STUDY_FILE_BYTES,
    "Rows in a table of a survey": survey.MOST_ROWS,
    "Places sampled by a survey": survey.MOST_SAMPLED_PLACES,
    "Labels in a survey's column of materials": survey.MOST_MATERIAL_LABELS,
    "Bytes in a table, once unpacked": TABLE_BYTES,
    "Cells in a table": TABLE_CELLS,
    "Bytes in a GeoJSON or KML file, or unpacked from a zipped layer": TEXT_LAYER_BYTES,
    "Bytes in another vector file": VECTOR_BYTES,
    "Features in a layer": FEATURES,
    "Bytes in a raster or NetCDF file": GRID_FILE_BYTES,
    "Bytes in one strip, tile or chunk of it": BLOCK_BYTES,
    "Points along a NetCDF dimension, or in a curvilinear grid": NETCDF_POINTS,
    "Time steps in a grid": TIME_STEPS,
    "Cells in a NetCDF matrix": MATRIX_CELLS,
    "Cells in a raster": RASTER_CELLS,
    "Cells in the larval grid": LARVAL_GRID_CELLS,
    **TRANSPORT_LIMITS,
}
