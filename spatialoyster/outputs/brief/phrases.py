"""The parts that the summaries of a run and of a plan share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from spatialoyster.core.problems import counted
from spatialoyster.outputs.wording import number

_LONGEST_NAME = 40
spelt = partial(number, form="spelt")


@dataclass(frozen=True)
class Summary:
    scope: str
    headline: str
    # Paragraphs by their heading: first the answer, then how far to trust it.
    answers: dict[str, str]
    grounds: dict[str, str]
    # The first row holds the headings.
    table: list[list[str]] = field(default_factory=list)


def clipped(text: str, length: int = _LONGEST_NAME) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"


def quoted(name: object) -> str:
    return f"“{clipped(str(name))}”"


def joined(items: Sequence[str], most: int = 3, word: str = "and") -> str:
    shown = [*items[:most], *([counted(len(items) - most, "other")] if len(items) > most else [])]
    return f" {word} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def percent(change: float, base: float) -> str:
    """With its sign; or nothing, since a percentage of a baseline near zero misleads."""
    if not abs(change) < 10 * abs(base):
        return ""
    share = 100 * change / abs(base)
    return "0%" if abs(share) < 0.05 else f"{share:+.0f}%" if abs(share) >= 9.95 else f"{share:+.1f}%"


def more_or_less(change: float, base: float, what: str) -> str:
    share = percent(change, base)
    share = "under 0.1%" if share == "0%" else share
    return f"{'adds' if change > 0 else 'takes away'} {spelt(abs(change))} {what}" + f" ({share})" * bool(
        share
    )


def price(cost: float) -> str:
    if abs(cost) < 0.5:
        return "at no added public cost"
    return f"for {spelt(cost, unit='$')} in all" if cost > 0 else f"and saves {spelt(-cost, unit='$')} in all"


def how_surely(low: float, high: float, ahead: int, futures: int) -> str:
    """From the paired outcomes of the futures, which more replicates would not narrow."""
    if futures == 1 or low == high:
        return ""
    return (
        f"It gains in {'all' if ahead == futures else f'{ahead:,} of'} {futures:,} futures; in four out of five "
        f"the change is {spelt(low, True)} to {spelt(high, True)}."
    )


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
