"""The bundled example studies."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]


def examples() -> dict[str, Path]:
    # A wheel carries the examples inside the package; a checkout has them in data/.
    folder = _PACKAGE / "_examples" if (_PACKAGE / "_examples").is_dir() else _PACKAGE.parent / "data"
    return {study.parent.name: study.parent for study in sorted(folder.glob("*/study.toml"))}
