"""A study file's text, cut so that one scenario or action can change and every other character stay."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError

Table = dict[str, Any]
SCENARIO, ACTION = "scenarios", "scenarios.actions"
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\[^\n]|[^"\\\n])*"|"[^"\n]*"'''
    r"""|'''.*?'{3,5}|'[^'\n]*'|#[^\n]*|[\[\]{}]|[^\s#"'\[\]{}]+""",
    re.DOTALL,
)
# Between two tables: comments that follow the first, comments that stand alone, and those that head the second.
_GAP = re.compile(r"((?:[ \t]*#.*\n)+(?=[ \t]*\n|\Z))?((?:.*\n)*?)((?:[ \t]*\n)*(?:[ \t]*#.*\n)*)\Z")
_IDS_IN_A_LINE, _CORNERS_IN_A_LINE = 8, 4
_NUMBERS = count(1)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_assignment(*item) for item in value.items()) + " }" if value else "{}"
    if not isinstance(value, list):
        # tomlkit would use escapes of TOML 1.1, which Python cannot read.
        return tomli_w.dumps({"a": value}).removeprefix("a = ").removesuffix("\n")
    items = [_inline(item) for item in value]
    most = _CORNERS_IN_A_LINE if value and isinstance(value[0], list) else _IDS_IN_A_LINE
    if len(items) <= most:
        return f"[{', '.join(items)}]"
    lines = (", ".join(items[i : i + most]) for i in range(0, len(items), most))
    return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"


def _assignment(name: str, value: Any) -> str:
    return f"{tomlkit.key(name).as_string()} = {_inline(value)}"


def _comments(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(text) if token.startswith("#")]


@dataclass(frozen=True)
class Part:
    """A table with the comments that head it. Only scenarios and actions have a `header` and `data`."""

    text: str
    header: str = ""
    data: Table = field(default_factory=dict)
    # It stays through every edit and undo, so that a page can name the part wherever it has moved.
    id: str = field(default_factory=lambda: str(next(_NUMBERS)), compare=False)

    @classmethod
    def of(cls, header: str, data: Table) -> "Part":
        return cls(
            f"\n[[{header}]]\n" + "".join(f"{_assignment(*item)}\n" for item in data.items()), header, data
        )

    def changed(self, data: Table) -> "Part":
        """Keys that keep their value keep their spelling, and no comment is lost."""
        if data == self.data:
            return self
        text = Part.of(self.header, data).text
        # A Windows path with single backslashes is not strict TOML, so such a table is written afresh.
        with suppress(TOMLKitError, tomllib.TOMLDecodeError):
            document = tomlkit.parse(self.text)
            _update(self._table(document), self.data, data)
            if self._table(tomllib.loads(document.as_string())) == data:
                text = document.as_string()
        return replace(self, text=_with_comments_of(self.text, text), data=data)

    @property
    def inline_ids(self) -> list[str]:
        """Of the actions that a scenario holds as one array."""
        return [f"{self.id}.{i}" for i in range(len(self.data.get("actions", ())))]

    def _table(self, document: Any) -> Any:
        return document[SCENARIO][0] if self.header == SCENARIO else document[SCENARIO]["actions"][0]


def _update(table: Any, old: Table, new: Table) -> None:
    for name in old.keys() - new.keys():
        del table[name]
    for name, value in new.items():
        if old.get(name) != value:
            table[name] = tomlkit.value(_inline(value))


def _with_comments_of(old: str, new: str) -> str:
    kept = _comments(new)
    return new + "".join(f"{comment}\n" for comment in _comments(old) if comment not in kept)


def _tables(text: str) -> Iterator[tuple[str, str]]:
    """The text in order, as each table's dotted name and text. Comments that stand alone have no name."""
    depth, last = 0, 0
    # For each header: where the keys before it end, and where its line starts.
    marks: list[tuple[int, int]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "[" and depth == 0:
            start = text.rfind("\n", 0, token.start()) + 1
            if not text[start : token.start()].strip():
                marks.append((last and text.index("\n", last) + 1, start))
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        last = last if token[0].startswith("#") else token.end()
    marks.append((last and text.index("\n", last) + 1, len(text)))
    heading = ""
    for (_, start), (end, following) in pairwise([(0, -1), *marks]):
        gap = _GAP.match(text[end:following])
        assert gap
        name = "" if start < 0 else re.sub(r"""[\s\["']""", "", text[start : text.index("]", start)])
        yield name, heading + text[max(start, 0) : end] + (gap[1] or "")
        yield "", gap[2]
        heading = gap[3]
    yield "", heading


def _parts_of(scenario: Table) -> list[Part]:
    head = {name: value for name, value in scenario.items() if name != "actions"}
    return [Part.of(SCENARIO, head), *(Part.of(ACTION, action) for action in scenario.get("actions", ()))]


@dataclass(frozen=True)
class Draft:
    """Every change gives a new draft that shares the untouched parts, so a long history is small."""

    parts: tuple[Part, ...]

    @classmethod
    def read(cls, text: str, scenarios: list[Table]) -> "Draft":
        """`scenarios` are the tables that `text` holds, or the default ones if it holds none."""
        parts: list[Part] = []
        remaining = iter(scenarios)
        actions: Iterator[Table] = iter(())
        latest = {SCENARIO: 0, ACTION: 0}
        for name, piece in _tables(text if text.endswith("\n") else text + "\n"):
            if name in latest:
                latest[name] = len(parts)
            if name == SCENARIO:
                parts.append(Part(piece, SCENARIO, next(remaining)))
                actions = iter(parts[-1].data.get("actions", ()))
            elif name == ACTION:
                head = parts[latest[SCENARIO]]
                parts[latest[SCENARIO]] = Part(head.text, SCENARIO, _parts_of(head.data)[0].data)
                parts.append(Part(piece, ACTION, next(actions)))
            elif name.startswith(f"{ACTION}."):
                owner = parts[latest[ACTION]]
                parts[latest[ACTION]] = Part(owner.text + piece, ACTION, owner.data)
            else:
                parts.append(Part(piece))
        if unlisted := list(remaining):
            # They are the defaults, or one inline array among the keys that come before any table.
            top = tomlkit.parse(parts[0].text)
            top.pop(SCENARIO, None)
            parts[0] = Part(_with_comments_of(parts[0].text, top.as_string()))
            parts += [part for scenario in unlisted for part in _parts_of(scenario)]
        return cls(tuple(part for part in parts if part.text))

    @property
    def text(self) -> str:
        return "".join(part.text for part in self.parts)

    @property
    def scenarios(self) -> list[Table]:
        found: list[Table] = []
        for part in self.parts:
            if part.header == SCENARIO:
                found.append(dict(part.data))
            elif part.header == ACTION:
                found[-1].setdefault("actions", []).append(part.data)
        return found

    @property
    def ids(self) -> dict[str, list[str]]:
        """Each scenario's id, with those of its actions."""
        found: dict[str, list[str]] = {}
        for part in self.parts:
            if part.header == SCENARIO:
                found[part.id] = actions = part.inline_ids
            elif part.header == ACTION:
                actions.append(part.id)
        return found

    def _positions(self, scenario: int) -> list[int]:
        """Of a scenario's own table, and then of each of its actions."""
        heads = [i for i, part in enumerate(self.parts) if part.header == SCENARIO] + [len(self.parts)]
        return [i for i in range(heads[scenario], heads[scenario + 1]) if self.parts[i].header]

    def _spliced(self, start: int, removed: int, added: Iterable[Part]) -> "Draft":
        return Draft((*self.parts[:start], *added, *self.parts[start + removed :]))

    def with_scenario(self, scenario: Table) -> "Draft":
        return self._spliced(self._positions(len(self.scenarios) - 1)[-1] + 1, 0, _parts_of(scenario))

    def without_scenario(self, scenario: int) -> "Draft":
        gone = set(self._positions(scenario))
        return Draft(tuple(part for i, part in enumerate(self.parts) if i not in gone))

    def with_keys(self, scenario: int, **keys: Any) -> "Draft":
        """An empty value removes its key."""
        at = self._positions(scenario)[0]
        data = {
            name: value for name, value in (self.parts[at].data | keys).items() if value or name not in keys
        }
        return self._spliced(at, 1, [self.parts[at].changed(data)])

    def with_action(self, scenario: int, index: int | None, action: Table | None) -> "Draft":
        """Without an `index` the action is added; without an `action` the one at `index` is removed."""
        head, *actions = self._positions(scenario)
        if "actions" in (inline := self.parts[head]).data:
            own, *tables = _parts_of(inline.data)
            unfolded = [replace(part, id=id) for part, id in zip(tables, inline.inline_ids, strict=True)]
            return self._spliced(head, 1, [inline.changed(own.data), *unfolded]).with_action(
                scenario, index, action
            )
        if index is None:
            return self._spliced([head, *actions][-1] + 1, 0, [Part.of(ACTION, action or {})])
        at = actions[index]
        return self._spliced(at, 1, [self.parts[at].changed(action)] if action else [])
