"""A MkDocs hook that brings this folder's pictures into the site.

Pages link to `../maps/`, which is right in the repository but lies outside the folder that MkDocs reads.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in sorted(Path(__file__).parent.iterdir()):
        if path.suffix in (".png", ".svg"):
            files.append(File.generated(config, f"maps/{path.name}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("](../maps/", "](maps/")
