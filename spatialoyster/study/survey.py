"""The layers that say what lives on the bars."""

from spatialoyster.study.declarations import key
from spatialoyster.study.sources import Source


class InitialLayer(Source):
    """Initial oysters: `spat`, `small`, `market` by region, or `spat_per_m2` and so on by bar."""

    id: str | None = key(None, "The column of region or bar ids. Default: `region` or `bar`")
    scale: float = key(1.0, "Multiplies every number, such as 1e6 for millions", gt=0, le=1e12)
