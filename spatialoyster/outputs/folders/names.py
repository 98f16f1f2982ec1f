"""What each command writes, so that a clash with an input is refused before the work and not after it."""

RUN = (
    "results.nc",
    "results.gpkg",
    "results.qgz",
    "map.html",
    "brief.html",
    "report.html",
    "summary.csv",
    "planting_results.csv",
    "benefit_cost.csv",
    "port_results.csv",
)
SITING = (
    "siting.gpkg",
    "siting.qgz",
    "siting_map.html",
    "brief.html",
    "siting_report.html",
    "plan.csv",
    "plan.toml",
    "schedule.xlsx",
    "ledger_rows.csv",
    "sites.gpx",
    "sites.kml",
)
ADVICE = ("advice.html", "advice.qgz", "advice.gpkg", "advice.nc", "status.csv", "report_card.csv")
SENSITIVITY = ("sensitivity.csv", "reversals.csv", "sensitivity_report.html")
BACKTEST = ("backtest.csv", "backtest.html", "backtest_verdict.json")
FIT = (
    "fit.html",
    "fitted_study.toml",
    "fitted_parameters.toml",
    *(f"fit_{table}.csv" for table in ("errors", "estimates", "starts", "series")),
)
