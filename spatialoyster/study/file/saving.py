"""Writing a study to a TOML file that runs as it is."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from spatialoyster.study.file.companions import plain_path
from spatialoyster.study.schema import Study


def relative_path(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return file.resolve().as_posix()


def save_study(study: Study, path: Path, home: Path, heading: str) -> None:
    """Write to `path` a study that will live in the folder `home`. Layers held in memory are saved beside it."""
    saved: list[str] = []

    def located(source: Any) -> str:
        if isinstance(source, str):
            return relative_path(study.origin.folder / source, home)
        spatial = hasattr(source, "crs")
        saved.append(f"{path.stem}_layer_{len(saved) + 1}.{'gpkg' if spatial else 'csv'}")
        if spatial:
            with plain_path(path.with_name(saved[-1]), writing=True) as plain:
                source.to_file(plain, dataset_options={"VERSION": "1.2"})
        else:
            source.to_csv(path.with_name(saved[-1]), index=False)
        return saved[-1]

    def rebased(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: located(item) if key == "path" else rebased(item) for key, item in value.items()}
        return [rebased(item) for item in value] if isinstance(value, list) else value

    path.write_text(f"# {heading}\n\n{tomli_w.dumps(rebased(study.as_written()))}", encoding="utf-8")
