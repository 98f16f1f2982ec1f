"""The tools: run a study, site plantings, give the year's advice, load results."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputHtml,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
)

from .command import run_command

OBJECTIVES = ["adults", "harvest", "revenue", "nitrogen", "habitat", "fish"]


class Tool(QgsProcessingAlgorithm):
    tool_id = title = ""

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return self.__doc__ or ""

    def createInstance(self) -> "Tool":
        return type(self)()

    def load(self, package: Path, context: Any, yearly: bool = False) -> list[str]:
        """Queue a GeoPackage's layers for the project, bottom first. They bring their own styles."""
        opened = QgsVectorLayer(str(package), "", "ogr")
        listed = opened.dataProvider().subLayers() if opened.isValid() else []
        tables = [entry.split("!!::!!")[1] for entry in listed]
        prefix = "timeline_" if yearly else "final_"
        outcomes = [t for t in reversed(tables) if t.startswith(prefix)] or [
            t for t in ("candidates", "plan", "places", "plantings") if t in tables
        ]
        if not outcomes:
            raise QgsProcessingException(
                f"{package} is not a results.gpkg, siting.gpkg or advice.gpkg of spatialoyster."
            )
        loaded = []
        for position, table in enumerate(
            t for t in ("water", *outcomes, "footprints", "ports") if t in tables
        ):
            layer = QgsVectorLayer(f"{package}|layername={table}", table, "ogr")
            layer.loadDefaultStyle()  # a new layer turns its style's time settings off
            context.temporaryLayerStore().addMapLayer(layer)
            details = QgsProcessingContext.LayerDetails(table, context.project(), table)
            details.forceName = True
            # Newer QGIS orders and groups the layers by these.
            details.layerSortKey, details.groupName = position, package.parent.name
            context.addLayerToLoadOnCompletion(layer.id(), details)
            loaded.append(layer.id())
        return loaded


class StudyTool(Tool):
    """A tool that hands a study to the command and loads what it writes."""

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("STUDY", "Study file", extension="toml"))
        self.add_options()
        self.addParameter(
            QgsProcessingParameterNumber("REPLICATES", "Futures to simulate", optional=True, minValue=1)
        )
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", "Layers"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))

    def add_options(self) -> None:
        pass

    def call(
        self, words: list[str], package: str, report: str, parameters: Any, context: Any, feedback: Any
    ) -> dict[str, Any]:
        folder = Path(self.parameterAsString(parameters, "OUTPUT", context)).absolute()
        study = Path(self.parameterAsFile(parameters, "STUDY", context)).absolute()
        replicates = self.parameterAsInt(parameters, "REPLICATES", context)
        options = ["--replicates", str(replicates)] if replicates else []
        run_command([*words, str(study), "-o", str(folder), *options], feedback)
        return {
            "OUTPUT": str(folder),
            "REPORT": str(folder / report),
            "LAYERS": self.load(folder / package, context),
        }


class RunStudy(StudyTool):
    """Simulates every scenario of a study and loads each one's final year. The folder also gets results.qgz."""

    tool_id, title = "run", "Run a study"

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        return self.call(["run"], "results.gpkg", "report.html", parameters, context, feedback)


class SitePlantings(StudyTool):
    """Finds the best planting plan for a budget. Treatments and constraints come from the study's [siting]."""

    tool_id, title = "site", "Site plantings"

    def add_options(self) -> None:
        self.addParameter(
            QgsProcessingParameterNumber("BUDGET", "Budget, dollars", defaultValue=1_000_000, minValue=0)
        )
        self.addParameter(QgsProcessingParameterEnum("OBJECTIVE", "Objective", OBJECTIVES, defaultValue=0))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        budget = self.parameterAsDouble(parameters, "BUDGET", context)
        objective = OBJECTIVES[self.parameterAsEnum(parameters, "OBJECTIVE", context)]
        words = ["site", "--budget", str(budget), "--objective", objective]
        return self.call(words, "siting.gpkg", "siting_report.html", parameters, context, feedback)


class Advise(StudyTool):
    """Says how the bars stand, whether the plantings took, and what may be harvested. See the study's [advice]."""

    tool_id, title = "advise", "Give this year's advice"

    def add_options(self) -> None:
        self.addParameter(
            QgsProcessingParameterNumber("YEAR", "Autumn, if not the study's start", optional=True)
        )
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.addParameter(QgsProcessingParameterFile("PREVIOUS", "Last year's advice", folder, optional=True))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        words = ["advise"]
        if year := self.parameterAsInt(parameters, "YEAR", context):
            words += ["--year", str(year)]
        if previous := self.parameterAsFile(parameters, "PREVIOUS", context):
            words += ["--previous", str(Path(previous).absolute())]
        return self.call(words, "advice.gpkg", "advice.html", parameters, context, feedback)


class LoadResults(Tool):
    """Loads the styled layers of a results.gpkg, siting.gpkg or advice.gpkg into this project."""

    tool_id, title = "load", "Load results"

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile(
                "RESULTS", "results.gpkg, siting.gpkg or advice.gpkg", extension="gpkg"
            )
        )
        self.addParameter(
            QgsProcessingParameterBoolean("YEARLY", "Every year, for the temporal controller", False)
        )
        self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", "Layers"))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        package = Path(self.parameterAsFile(parameters, "RESULTS", context))
        return {"LAYERS": self.load(package, context, self.parameterAsBoolean(parameters, "YEARLY", context))}
