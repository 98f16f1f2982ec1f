"""The real Choptank layers as a study."""

import numpy as np
import pandas as pd

import spatialoyster

HABITAT_KM2 = {"053": 5.88, "137": 8.46, "237": 7.34, "337": 4.46, "437": 2.01, "537": 2.22, "637": 2.67}


def abundance(shared, year):
    """Spat, small and market oysters by NOAA code, in thousands. Each series starts in 1999."""
    table = pd.read_csv(shared / "choptank" / "assessment_2018.csv")
    series = {"spat": "log_r", "small": "log_N_sm", "market": "log_N_mk"}
    columns = {
        size: np.exp(
            table[table.Name == name].groupby("NOAACode").Estimate.agg(lambda s: s.iloc[year - 1999])
        )
        for size, name in series.items()
    }
    return pd.DataFrame(columns).loc[[int(code) for code in HABITAT_KM2]].rename_axis("region").reset_index()


def real_choptank(shared, **tables):
    folder = shared / "choptank"
    layers = {
        "bars": folder / "natural_oyster_bars.geojson",
        "water": folder / "chesapeake_water.gpkg",
        "regions": {"path": folder / "noaa_codes.gpkg", "id": "NOAACODE", "name": "NOAAName"},
        "ports": folder / "tide_stations.csv",
        "initial": {"path": abundance(shared, 2015), "scale": 1000},
    }
    study = {
        "study": {"name": "Choptank legal bars", "start_year": 2015, "years": 10, "replicates": 10},
        "layers": layers,
        "landscape": {"cell_size_m": 500, "default_litres_per_m2": 2.2},
        # The legal bars in the main bay are outside the assessment's seven regions.
        "regions": {code: {"productive_area_km2": km2} for code, km2 in (HABITAT_KM2 | {"027": 1.0}).items()},
    }
    return spatialoyster.load_study(study | tables)
