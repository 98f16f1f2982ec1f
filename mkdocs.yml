site_name: spatialoyster
site_description: A bar-level simulator for oyster restoration and fishery planning
site_dir: dist/manual
# So that the built pages also open from a folder, with no server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
hooks: [maps/site_pictures.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - A first run:
      - first-run.md
  - Your own estuary:
      - tutorial.md
      - survey.md
      - coasts.md
      - history.md
      - learning.md
      - studies.md
      - fleets.md
      - environment.md
      - currents.md
  - Compare options:
      - options.md
      - rules.md
      - results.md
      - map.md
      - workbench.md
      - qgis.md
  - Site a planting:
      - siting.md
      - programmes.md
      - new-reefs.md
      - own-plan.md
      - plantings.md
      - footprints.md
      - materials.md
  - This year's advice:
      - advice.md
  - Can I trust it?:
      - uncertainty.md
      - validation.md
      - fitting.md
  - The models:
      - oysterfutures.md
      - shell-budget.md
      - energy.md
      - food-web.md
  - Reference:
      - files.md
      - study-reference.md
      - result-reference.md
      - python.md
      - performance.md
      - architecture.md
