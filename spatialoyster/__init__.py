"""Bar-level simulation for oyster restoration and fishery planning.

The names in `__all__` are the public API. Modules inside the package may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spatialoyster.analysis.advice.advise import advise
    from spatialoyster.analysis.backtest.backtest import backtest
    from spatialoyster.analysis.fitting.fit import fit
    from spatialoyster.analysis.sensitivity.screening import sensitivity
    from spatialoyster.analysis.siting.site import site
    from spatialoyster.core.problems import InputError
    from spatialoyster.engine.run_study import run
    from spatialoyster.engine.stepping import start
    from spatialoyster.outputs.export import export
    from spatialoyster.outputs.folders.advice import write_advice
    from spatialoyster.outputs.folders.backtest import write_backtest
    from spatialoyster.outputs.folders.fit import write_fit
    from spatialoyster.outputs.folders.run import write_results
    from spatialoyster.outputs.folders.sensitivity import write_sensitivity
    from spatialoyster.outputs.folders.siting import write_siting
    from spatialoyster.outputs.tables.bar_tables import bar_layer
    from spatialoyster.outputs.tables.netcdf import open_results
    from spatialoyster.outputs.web.notebook_map import explore
    from spatialoyster.results.comparison import compare
    from spatialoyster.study.file.load import load_study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "advise",
    "backtest",
    "bar_layer",
    "compare",
    "explore",
    "export",
    "fit",
    "load_study",
    "open_results",
    "run",
    "sensitivity",
    "site",
    "start",
    "write_advice",
    "write_backtest",
    "write_fit",
    "write_results",
    "write_sensitivity",
    "write_siting",
]

# Imported on first use, so that `spatialoyster --help` need not load the GIS stack.
_HOMES = {
    "InputError": "core.problems",
    "advise": "analysis.advice.advise",
    "write_advice": "outputs.folders.advice",
    "backtest": "analysis.backtest.backtest",
    "write_backtest": "outputs.folders.backtest",
    "bar_layer": "outputs.tables.bar_tables",
    "compare": "results.comparison",
    "explore": "outputs.web.notebook_map",
    "export": "outputs.export",
    "fit": "analysis.fitting.fit",
    "write_fit": "outputs.folders.fit",
    "load_study": "study.file.load",
    "open_results": "outputs.tables.netcdf",
    "start": "engine.stepping",
    "run": "engine.run_study",
    "sensitivity": "analysis.sensitivity.screening",
    "write_sensitivity": "outputs.folders.sensitivity",
    "site": "analysis.siting.site",
    "write_results": "outputs.folders.run",
    "write_siting": "outputs.folders.siting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spatialoyster' has no attribute '{name}'")
    return getattr(import_module(f"spatialoyster.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
