"""What the page needs to know that no edit changes, unless it is of a footprint."""

import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.outputs import wording
from spatialoyster.outputs.web.place import describe_place
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.forms import Form
from spatialoyster.workbench.ground import Ground


def describe(ground: Ground, forms: Iterable[Form], saved: list[Table]) -> dict[str, Any]:
    """The units of the `saved` scenarios are the ones that forms start with."""
    study, landscape, context = ground.study, ground.landscape, context_dataset(ground.prepared)
    written = [key for scenario in saved for action in scenario.get("actions", ()) for key in action]
    return {
        "ground": ground.key,
        "place": describe_place(context),
        "notice": wording.illustrative(context),
        "footnote": f"{wording.CAUTION} {study.study.credits or ''}",
        "firstMeasure": next(iter(study.study.headline), "adult_density"),
        "years": list(study.calendar),
        "ids": landscape.bars.ids,
        "mapped": int((~landscape.bars.is_footprint).sum()),
        "areas": ground.area.round(1).tolist(),
        "regions": landscape.regions.names,
        "regionOf": landscape.regions.of_bar.tolist(),
        "sanctuary": np.flatnonzero(landscape.zones.sanctuary).tolist(),
        "usUnits": bool(re.search("acre|bushels(?!_per_trip)|inches|yard", " ".join(written))),
        "spellings": sorted(set(written)),
        "forms": [
            {
                "type": form.name,
                "title": form.title,
                "help": form.help,
                "plants": issubclass(form.section, Planting),
                "sentence": form.section.sentence,
                "fields": [asdict(field) for field in form.fields],
            }
            for form in forms
        ],
    }
