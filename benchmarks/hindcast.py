"""The OysterFutures model fitted to Maryland's assessment of the Choptank up to 2010, and projected to 2017."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.support import CHOPTANK, baseline_totals
from spatialoyster.analysis.fitting.fit import fit
from spatialoyster.arrays import Floats, group_sums, ratio
from spatialoyster.results.fit import Fit
from spatialoyster.simulation.prepared_study import prepare
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.overrides import with_values
from spatialoyster.study.schema import Study

FIRST, LAST_FITTED, LAST = 1999, 2010, 2017
REGIONS = ("053", "137", "237", "337", "437", "537", "637")
HARRIS_CREEK = "437"
_CLOSED_FROM = 2010
SIZES = ["spat", "small", "market"]
_SERIES = {
    "spat": "log_r",
    "small": "log_N_sm",
    "market": "log_N_mk",
    "fraction": "log_pred_u",
    "km2": "log_hab",
    "mortality": "log_M",
}
FREE = {
    "eggs_per_fecundity": [100.0, 1e6],
    "max_spat_per_litre": [0.3, 30.0],
    "shell_growth_litres": [0.002, 0.3],
    "spat_mortality": [0.05, 3.0],
    **{f"regions.{code}.natural_mortality": [0.05, 1.5] for code in REGIONS},
    # From Delaware Bay's longest half-life to beyond the Chesapeake's estimates.
    **{f"regions.{code}.shell_loss": [0.07, 0.5] for code in REGIONS},
}

# Searches start here, so that they do not depend on the defaults that come from them.
STARTING_VALUES = {
    "max_spat_per_litre": 3.0,
    "shell_growth_litres": 0.05,
    "spat_mortality": 0.7,
    **{f"regions.{code}.shell_loss": 0.2 for code in REGIONS},
}


@dataclass(frozen=True)
class Hindcast:
    fit: Fit
    # By quantity, region and year: observed, low, model (the median), high, last_year and mean.
    forecasts: pd.DataFrame


def read_assessment(folder: Path) -> pd.DataFrame:
    """A row for each region and year. The file has no years, but every series ends in 2017."""
    table, regions = pd.read_csv(folder / "choptank" / "assessment_2018.csv"), []
    for code in REGIONS:
        columns = {}
        for name, series in _SERIES.items():
            logs = table["Estimate"][(table["NOAACode"] == int(code)) & (table["Name"] == series)].to_numpy()
            # A log of exactly 0 stands in where the assessment has no harvest fraction.
            values = np.where(logs == 0, np.nan, np.exp(logs)) * (1000 if name in SIZES else 1)
            columns[name] = pd.Series(values, range(LAST + 1 - len(logs), LAST + 1))
        regions.append(pd.DataFrame(columns).rename_axis("year").reset_index().assign(region=code))
    return pd.concat(regions, ignore_index=True)


def assessed_study(example: Study, rows: pd.DataFrame, free: dict[str, list[float]]) -> Study:
    """The example set to start in the first year of `rows` and be fitted to them."""
    start, end = int(rows["year"].min()), int(rows["year"].max())
    first = rows[rows["year"] == start].set_index("region")
    habitat = rows["km2"] / rows["region"].map(first["km2"])
    changes = {
        "study": {"start_year": start, "years": end - start},
        "layers": {"initial": {"path": first[SIZES].reset_index(), "scale": 1.0}},
        "scenarios": [{"name": "past", "actions": [{"type": "reopen", "years": {"to": _CLOSED_FROM - 1}}]}],
        "fit": {
            "survey": {"path": rows[["region", "year", *SIZES]].assign(habitat_ratio=habitat), "log_sd": 0.5},
            "harvest": {"path": rows[["region", "year", "fraction"]], "log_sd": 1.0},
            "estimate": free,
            "starts": 2,
        },
    }
    return with_values(revised(example, changes), STARTING_VALUES)


def past_study(known: pd.DataFrame) -> Study:
    """The example's bars, with every regional level and rate taken from `known` in place of the example's."""
    example, first = load_study(CHOPTANK), known[known["year"] == FIRST].set_index("region")
    landscape = prepare(example).landscape
    area, of_bar = landscape.productive_area, landscape.regions.of_bar
    depth = group_sums(of_bar, area * landscape.habitat.litres_per_m2) / group_sums(of_bar, area)
    litres = first[SIZES].sum(axis=1) / sum(example.initial_per_litre() or ())
    regions = {
        code: {
            "productive_area_km2": float(first["km2"][code]),
            "habitat_factor": float(litres[code] / (1e6 * first["km2"][code] * depth[i])),
            "natural_mortality": 0.3,
        }
        for i, code in enumerate(REGIONS)
    }
    effects = known[["mortality", "spat"]].apply(np.log).groupby(known["year"]).mean()
    changes: dict[str, Any] = {
        "regions": regions,
        "parameters": {
            "mortality_year_sd": float(effects["mortality"].std()),
            "mortality_autocorrelation": float(effects["mortality"].autocorr()),
            "larval_mortality_sd": float(effects["spat"].std()),
        },
    }
    return revised(assessed_study(example, known, FREE), changes)


def hindcast(assessment: pd.DataFrame) -> Hindcast:
    known = assessment[assessment["year"] <= LAST_FITTED]
    fitted = fit(past_study(known))
    return Hindcast(fitted, forecasts(assessment, project(fitted, known)))


def project(fitted: Fit, known: pd.DataFrame, replicates: int = 200) -> dict[str, Floats]:
    """From the assessed oysters and the fitted habitat of 2010, by later year, replicate and region."""
    study, ends = fitted.study, fitted.series[fitted.series["time"] == LAST_FITTED].set_index("series")
    regions = {
        code: {"habitat_factor": float(r.habitat_factor * ends["fitted"][f"Habitat: {r.name}"])}
        for code, r in study.regions.items()
    }
    changes = {
        "study": {"start_year": LAST_FITTED, "years": LAST - LAST_FITTED, "replicates": replicates},
        "layers": {"initial": {"path": known[known["year"] == LAST_FITTED][["region", *SIZES]]}},
        "regions": regions,
        "scenarios": [{"name": "sanctuaries"}],
        "fit": None,
    }
    totals = baseline_totals(prepare(revised(study, changes)))
    market = totals["region_market"][1:]
    return {"market": market, "fraction": ratio(totals["region_harvested_oysters"][1:], market)}


def forecasts(assessment: pd.DataFrame, projected: dict[str, Floats]) -> pd.DataFrame:
    parts = []
    for quantity, runs in projected.items():
        low, median, high = np.quantile(runs, [0.1, 0.5, 0.9], axis=1)
        for i, code in enumerate(REGIONS):
            series = assessment[assessment["region"] == code].set_index("year")[quantity]
            known = series.loc[:LAST_FITTED].dropna()
            rows = series.loc[LAST_FITTED + 1 :].rename("observed").reset_index()
            rows = rows.assign(
                quantity=quantity, region=code, low=low[:, i], model=median[:, i], high=high[:, i]
            )
            parts.append(rows.assign(last_year=known.iloc[-1], mean=known.mean()))
    return pd.concat(parts, ignore_index=True).dropna()


def error_partition(predicted: Floats, observed: Floats) -> tuple[float, float, float]:
    """Shares of the mean squared error due to the mean, the slope and the residual (Gomez 2015, Eq. 9-12)."""
    r = np.corrcoef(predicted, observed)[0, 1]
    error = np.mean((predicted - observed) ** 2)
    return (
        float((predicted.mean() - observed.mean()) ** 2 / error),
        float((predicted.std() - r * observed.std()) ** 2 / error),
        float((1 - r**2) * observed.var() / error),
    )


def scores(rows: pd.DataFrame, logs: bool) -> dict[str, float]:
    values = rows[["observed", "model", "last_year", "mean"]].apply(np.log if logs else np.asarray)
    errors = values.drop(columns="observed").sub(values["observed"], axis=0)
    rmse = (errors**2).mean() ** 0.5
    mean, slope, residual = error_partition(values["model"].to_numpy(), values["observed"].to_numpy())
    return {
        "Points": len(rows),
        "RMSE, model": rmse["model"],
        "RMSE, same as 2010": rmse["last_year"],
        "RMSE, regional mean": rmse["mean"],
        "Bias, model less assessed": errors["model"].mean(),
        "Share inside the 80% interval": rows["observed"].between(rows["low"], rows["high"]).mean(),
        "Share of error: mean": mean,
        "Share of error: slope": slope,
        "Share of error: residual": residual,
    }


def score_table(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for quantity, title in (("market", "Log market oysters"), ("fraction", "Harvest fraction")):
        rows = table[table["quantity"] == quantity]
        columns[title] = scores(rows, quantity == "market")
        columns[f"{title}, without Harris Creek"] = scores(
            rows[rows["region"] != HARRIS_CREEK], quantity == "market"
        )
    return pd.DataFrame(columns).rename_axis("2011 to 2017").reset_index()
