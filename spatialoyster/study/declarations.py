"""The base of every table in a study file, and the declaration of a parameter."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from spatialoyster.core.text import printable
from spatialoyster.study.distributions import Distribution, read_distribution
from spatialoyster.study.units import spellings

Status = Literal["published", "calibrated", "assumed"]
Place = tuple[str | int, ...]
_USERS_OWN: tuple[Status, str] = ("assumed", "Set in the study file")


def _as_label(value: object) -> object:
    return printable(str(value)) if type(value) in (int, str) else value


def listed(value: Any) -> Any:
    """For a key that takes one thing or a list of them."""
    return value if isinstance(value, list) else [value]


Label = Annotated[str, BeforeValidator(_as_label), Field(min_length=1, max_length=200)]


@dataclass(frozen=True)
class Assumption:
    """A parameter's value as used, and where it came from."""

    name: str
    value: float
    unit: str
    status: Status
    source: str
    description: str
    least: float
    most: float
    # Where replicates draw their own value, `value` is the median.
    distribution: Distribution | None = None

    def quantile(self, share: float) -> float:
        value = self.distribution.quantile(share) if self.distribution else self.value
        return round(value) if isinstance(self.value, int) else value


def parameter(
    default: float | None,
    unit: str,
    low: float,
    high: float,
    status: Status,
    description: str,
    source: str = "",
) -> Any:
    """Declare a number once, for validation, reports and the reference."""
    extra: dict[str, Any] = {"unit": unit, "status": status, "source": source, "least": low, "most": high}
    return Field(default, ge=low, le=high, description=description, json_schema_extra=extra)


def key(default: Any, description: str, **bounds: Any) -> Any:
    """Declare a key that is a setting, not a scientific parameter. A default of `...` makes it required."""
    return Field(default, description=description, **bounds)


class Section(BaseModel):
    """A table with fixed keys. It takes other units, and `{ value, status, source }` for a parameter."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
    # Keys whose spelling is kept, to be written and shown as they were typed.
    keeps_spelling: ClassVar[tuple[str, ...]] = ()
    # How a form asks for its keys. `{a|b}` is a choice among keys, and `{=}` is the chosen one's value.
    sentence: ClassVar[str] = ""
    _typed: dict[str, tuple[str, Any]] = PrivateAttr(default_factory=dict)
    _provenance: dict[str, tuple[Status, str]] = PrivateAttr(default_factory=dict)
    _distributions: dict[str, Distribution] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        plain: dict[str, Any] = {}
        typed: dict[str, tuple[str, Any]] = {}
        provenance: dict[str, tuple[Status, str]] = {}
        distributions: dict[str, Distribution] = {}
        for given, value in cls._expand(data).items():
            name, factor = key_spellings(cls).get(given, (given, 1.0))
            value = printable(value) if isinstance(value, str) and name != "path" else value
            if name in plain:
                raise ValueError(f"'{name}' is given twice, in different units. Keep one of them.")
            if name in cls.keeps_spelling and name != given:
                typed[name] = given, value
            if declared := declarations(cls).get(name):
                value, provenance[name] = _unwrap(given, value)
                if isinstance(value, dict) and "distribution" in value:
                    distributions[name] = read_distribution(
                        given, value, factor, declared["least"], declared["most"]
                    )
                    value, factor = distributions[name].quantile(0.5), 1.0
                    value = round(value) if cls.model_fields[name].annotation is int else value
            plain[name] = value * factor if factor != 1.0 and type(value) in (int, float) else value
        section = handler(plain)
        section._typed, section._provenance, section._distributions = typed, provenance, distributions
        return section

    @model_serializer(mode="wrap")
    def _write(self, handler: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        data: dict[str, Any] = handler(self)
        for name, (status, source) in self._provenance.items() if info.exclude_unset else ():
            if name not in data:
                continue
            if name in self._distributions:
                data[name] = self._distributions[name].as_written() | {"status": status, "source": source}
            elif data[name] is not None and (status, source) != _USERS_OWN:
                data[name] = {"value": data[name], "status": status, "source": source}
        if self._typed and info.exclude_unset:
            return dict(self._typed.get(name, (name, value)) for name, value in data.items())
        return data

    def as_typed(self, name: str) -> tuple[str, Any]:
        """A key's spelling and value in the study file."""
        return self._typed.get(name, (name, getattr(self, name)))

    def as_written(self) -> dict[str, Any]:
        """The keys that were set, in a form that validates to the same section."""
        return self.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)

    def is_typed_default(self, name: str) -> bool:
        """Whether a parameter is stated as a bare number that it would have had anyway."""
        bare = self._provenance.get(name) == _USERS_OWN and name not in self._distributions
        return bare and getattr(self, name) == self.default_of(name)

    def default_of(self, name: str) -> object:
        return type(self).model_fields[name].default

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        """A hook for sections that fill in keys from a preset."""
        return data

    def assumptions(self, prefix: str = "") -> Iterator[Assumption]:
        for name, declared in declarations(type(self)).items():
            if (value := getattr(self, name)) is not None:
                status, source = self._provenance.get(name, (declared["status"], declared["source"]))
                description = type(self).model_fields[name].description or ""
                yield Assumption(
                    prefix + name,
                    value,
                    declared["unit"],
                    status,
                    source,
                    description,
                    declared["least"],
                    declared["most"],
                    self._distributions.get(name),
                )


def _unwrap(name: str, value: Any) -> tuple[Any, tuple[Status, str]]:
    if not isinstance(value, dict):
        return value, _USERS_OWN
    status, rest = (
        value.get("status", "assumed"),
        {k: v for k, v in value.items() if k not in ("status", "source")},
    )
    if (set(rest) != {"value"} and "distribution" not in rest) or status not in get_args(Status):
        raise ValueError(
            f"'{name}' is not a number. Give a number, or a table of `value` or `distribution`, with `source` and "
            f"`status` ({', '.join(get_args(Status))})."
        )
    return rest if "distribution" in rest else rest["value"], (
        status,
        str(value.get("source", _USERS_OWN[1])),
    )


@cache
def declarations(section: type[BaseModel]) -> dict[str, dict[str, Any]]:
    """The unit, status and source of each of a section's parameters."""
    fields = section.model_fields.items()
    return {name: f.json_schema_extra for name, f in fields if isinstance(f.json_schema_extra, dict)}


@cache
def key_spellings(section: type[BaseModel]) -> dict[str, tuple[str, float]]:
    """Every accepted key of a section, with the declared key it stands for and the unit factor."""
    names = [f.alias or name for name, f in section.model_fields.items()]
    found = {other: (name, factor) for name in names for other, factor in spellings(name).items()}
    return found | {name: (name, 1.0) for name in names}
