"""Run by QGIS's own Python: qgis_driver.py TASK OUT.json ARGUMENT..."""

import json
import os
import sys
import zipfile
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def describe(layer):
    renderer = layer.renderer()
    return {
        "name": layer.name(),
        "valid": layer.isValid(),
        "source": layer.source(),
        "crs": layer.crs().authid(),
        "features": sum(1 for _ in layer.getFeatures()),
        "renderer": renderer.type() if renderer else None,
        "by": renderer.classAttribute() if renderer and renderer.type() == "graduatedSymbol" else None,
        "fill": renderer.symbol().color().name() if renderer and renderer.type() == "singleSymbol" else None,
        "aliases": layer.attributeAliases(),
        "timed": layer.temporalProperties().isActive(),
    }


def render(layers, extent, path, background, frame=None):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setExtent(extent)
    settings.setOutputSize(QSize(1000, 800))
    settings.setBackgroundColor(background)
    if frame:
        settings.setIsTemporal(True)
        settings.setTemporalRange(frame)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))


def project(path, folder):
    opened = core.QgsProject.instance()
    assert opened.read(path)
    root = opened.layerTreeRoot()
    layers = [node.layer() for node in root.findLayers()]
    extent = next(layer for layer in layers if layer.name() in ("Bars", "Candidates")).extent()
    extent.scale(1.1)
    render(root.checkedLayers(), extent, Path(folder) / "project.png", opened.backgroundColor())
    found = {
        "title": opened.title(),
        "crs": opened.crs().authid(),
        "groups": {group.name(): [child.name() for child in group.children()] for group in root.findGroups()},
        "layers": [describe(layer) for layer in layers],
        "frames": [],
    }
    timed = [layer for layer in layers if describe(layer)["timed"] and describe(layer)["by"]]
    clock = core.QgsTemporalNavigationObject()
    clock.setTemporalExtents(opened.timeSettings().temporalRange())
    clock.setFrameDuration(
        core.QgsInterval(opened.timeSettings().timeStep(), opened.timeSettings().timeStepUnit())
    )
    for number in range(clock.totalFrameCount() if timed else 0):
        frame, context = clock.dateTimeRangeForFrameNumber(number), core.QgsVectorLayerTemporalContext()
        context.setLayer(timed[-1])
        request = core.QgsFeatureRequest().setFilterExpression(
            timed[-1].temporalProperties().createFilterString(context, frame)
        )
        shown = [
            [f["year"], f["bar_name"], f["scenario"], f["adult_density"]]
            for f in timed[-1].getFeatures(request)
        ]
        found["frames"].append(shown)
        render([timed[-1]], extent, Path(folder) / f"frame_{number}.png", opened.backgroundColor(), frame)
    return found


def labels(layer):
    if not layer.labelsEnabled():
        return []
    expression = core.QgsExpression(layer.labeling().settings().fieldName)
    context = core.QgsExpressionContext(core.QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    found = []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        found.append(str(expression.evaluate(context)))
    return found


def themes(path):
    """Each theme as the layer panel applies it: what is drawn, and what is ticked under another group."""
    opened = core.QgsProject.instance()
    assert opened.read(path)
    root, collection = opened.layerTreeRoot(), opened.mapThemeCollection()
    model = core.QgsLayerTreeModel(root)

    def state():
        return [
            describe(node.layer())
            | {"labels": labels(node.layer())}
            | {"group": node.parent().name(), "drawn": node.isVisible()}
            for node in root.findLayers()
            if node.itemVisibilityChecked()
        ]

    found = {"opening": state()}
    for name in collection.mapThemes():
        collection.applyTheme(name, root, model)
        found[name] = state()
    return found


def page(layout, path, dpi):
    assert core.QgsLayoutExporter(layout).renderPageToImage(0, QSize(), dpi).save(str(path))
    paper = layout.pageCollection().page(0).rect().adjusted(5, 5, -5, -5)
    found = {"picture": str(path), "labels": {}, "maps": {}, "scales": [], "off_page": []}
    found["mm"] = [paper.width() + 10, paper.height() + 10]
    for item in layout.items():
        if not isinstance(item, core.QgsLayoutItem) or isinstance(item, core.QgsLayoutItemPage):
            continue
        box = item.mapRectToScene(item.rect())
        if not paper.contains(box):
            found["off_page"].append(item.id())
        if isinstance(item, core.QgsLayoutItemLabel):
            found["labels"][item.id()] = item.currentText()
        elif isinstance(item, core.QgsLayoutItemMap):
            extent = item.extent()
            found["maps"][item.id()] = {
                "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
                "pixels": [round(mm * dpi / 25.4) for mm in box.getCoords()],
            }
        elif isinstance(item, core.QgsLayoutItemScaleBar):
            found["scales"].append([item.unitLabel(), item.unitsPerSegment()])
        elif isinstance(item, core.QgsLayoutItemLegend):
            model = item.model()
            found["legend"] = [
                entry.data(0)
                for node in model.rootGroup().findLayers()
                for entry in model.layerLegendNodes(node)
            ]
    return found


def layouts(path, folder, dpi="60", most_sheets="10", paper="Letter"):
    """The pages of each layout on that paper, exported as pictures."""
    opened = core.QgsProject.instance()
    assert opened.read(path)
    found = {}
    for number, layout in enumerate(opened.layoutManager().printLayouts()):
        if layout.name().endswith(" (A4)") != (paper == "A4"):
            continue
        atlas, pages = layout.atlas(), found.setdefault(layout.name(), [])
        if not atlas.enabled():
            pages.append(page(layout, Path(folder) / f"layout_{number}.png", int(dpi)))
            continue
        assert atlas.beginRender()
        for sheet in range(min(atlas.count(), int(most_sheets))):
            assert atlas.seekTo(sheet)
            pages.append(page(layout, Path(folder) / f"{atlas.currentFilename()}.png", int(dpi)))
        atlas.endRender()
    return found


def sources(*addresses):
    layers = [core.QgsVectorLayer(address, address, "ogr") for address in addresses]
    for layer in layers:
        layer.loadDefaultStyle()
    return [describe(layer) for layer in layers]


def plugin(archive, folder, *calls):
    zipfile.ZipFile(archive).extractall(folder)
    sys.path[:0] = [folder, os.path.join(core.QgsApplication.pkgDataPath(), "python", "plugins")]
    import processing
    import spatialoyster_qgis
    from processing.core.Processing import Processing

    Processing.initialize()
    installed = spatialoyster_qgis.classFactory(None)
    installed.initGui()
    found = []
    for name, parameters in map(json.loads, calls):
        core.QgsProject.instance().clear()
        try:
            processing.runAndLoadResults(
                f"spatialoyster:{name}", parameters, feedback=core.QgsProcessingFeedback()
            )
            found.append([describe(layer) for layer in core.QgsProject.instance().mapLayers().values()])
        except core.QgsProcessingException as error:
            found.append(str(error))
    installed.unload()
    return found


application = core.QgsApplication([], True)
application.initQgis()
Path(sys.argv[2]).write_text(json.dumps(globals()[sys.argv[1]](*sys.argv[3:])))
os._exit(0)  # QGIS can crash in its own teardown
