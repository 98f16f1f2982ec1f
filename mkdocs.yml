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
  - first-run.md
  - glossary.md
  - 1. Set up your estuary: [tutorial.md, survey.md, history.md, studies.md, fleets.md, environment.md, currents.md]
  - 2. Check the model: [backtest.md, uncertainty.md, validation.md]
  - 3. Compare options: [options.md, brief.md, map.md, qgis.md, workbench.md]
  - 4. Test a rule: [rules.md]
  - 5. Plan plantings: [siting.md, programmes.md, new-reefs.md, own-plan.md, footprints.md]
  - 6. Give this year's advice: [advice.md]
  - Methods: [learning.md, coasts.md, plantings.md, materials.md, fitting.md]
  - The papers' models: [oysterfutures.md, shell-budget.md, energy.md, food-web.md]
  - Reference: [study-reference.md, files.md, results.md, result-reference.md, python.md, performance.md, upgrading.md, architecture.md]
