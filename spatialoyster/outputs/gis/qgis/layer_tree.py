"""The layers of a QGIS project, their groups, and the map themes that choose among them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from spatialoyster.outputs.gis.qgis.styles import Style


@dataclass(frozen=True, eq=False)
class Layer:
    """The title comes from the program, since a legend would run an expression in it."""

    key: str
    title: str
    table: str
    # The first, unless a theme or the user picks another.
    styles: list[Style]
    where: str = ""

    @property
    def id(self) -> str:
        # QGIS ignores an id of ten characters or fewer.
        return f"spatialoyster_{self.key}"


@dataclass(frozen=True)
class Group:
    title: str
    members: list["Layer | Group"]
    # Whether ticking one member unticks the others.
    exclusive: bool = False


@dataclass(frozen=True)
class Theme:
    title: str
    shown: dict[Layer, Style]
    # Layers that are ticked inside groups that are not, so that ticking the group shows the like of `shown`.
    ready: dict[Layer, Style] = field(default_factory=dict)

    def shows(self, group: Group) -> bool:
        return any(layer in self.shown for layer in layers_in(group.members))


def as_styled(*layers: Layer | None) -> dict[Layer, Style]:
    """Those of the layers that exist, each in its first style."""
    return {layer: layer.styles[0] for layer in layers if layer}


def layers_in(members: list[Layer | Group]) -> Iterator[Layer]:
    for member in members:
        yield from layers_in(member.members) if isinstance(member, Group) else [member]


def groups_in(members: list[Layer | Group], above: str = "") -> Iterator[tuple[str, Group]]:
    """Each group, with the path by which a theme names it."""
    for member in members:
        if isinstance(member, Group):
            yield above + member.title, member
            yield from groups_in(member.members, f"{above}{member.title}/")
