"""Studies to start from: the bundled examples, and a commented template."""

import filecmp
import json
import shutil
from importlib.resources import files
from pathlib import Path

from spatialoyster.outputs.staging import staged
from spatialoyster.problems import listing, refusal, suggestion
from spatialoyster.study.file.examples import examples
from spatialoyster.study.file.saving import relative_path


def copy_example(name: str, folder: Path) -> Path:
    if name not in examples():
        raise refusal(
            "options", "example", f"There is no bundled study '{name}'.", suggestion(name, examples())
        )
    sources = sorted(path for path in examples()[name].iterdir() if path.is_file())
    present = [source for source in sources if (folder / source.name).exists()]
    if changed := [
        source.name for source in present if not filecmp.cmp(source, folder / source.name, shallow=False)
    ]:
        fix = f"Choose another folder, or run your version: spatialoyster run {folder / 'study.toml'} -o {folder}"
        raise refusal(folder, "", f"It holds other files of the same names: {listing(changed)}.", fix)
    with staged(folder) as scratch:
        for source in set(sources) - set(present):
            shutil.copyfile(source, scratch / source.name)
    return folder / "study.toml"


def write_template(folder: Path, bars: Path | None) -> Path:
    path = folder / "study.toml"
    if path.exists():
        raise refusal(path, "", "It already exists.", "Edit it, or choose another folder.")
    if bars and not bars.exists():
        raise refusal(bars, "", "There is no such file.", "Name the file of bar polygons.")
    location = relative_path(bars, folder) if bars else "bars.gpkg"
    template = (files("spatialoyster.cli") / "template.toml").read_text(encoding="utf-8")
    with staged(folder) as scratch:
        text = template.replace('"bars.gpkg"', json.dumps(location, ensure_ascii=False))
        (scratch / path.name).write_text(text, encoding="utf-8")
    return path
