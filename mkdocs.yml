site_name: nerka
site_description: Salmon spawner-recruit models and management benchmarks

theme:
  name: material
  font: false # so that the site needs no network
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - Tutorial: start/tutorial.md
      - Read the answer: start/answer.md
      - Choose a model: start/choose-a-model.md
      - Glossary: start/glossary.md
  - How to:
      - Give nerka your tables: how-to/input-tables.md
      - Build a brood table: how-to/brood-tables.md
      - Set status and goals: how-to/status.md
      - Test an assumption: how-to/variants.md
      - Build a model of your own: how-to/models.md
      - Compare models: how-to/compare.md
      - Find how many fish may be taken: how-to/harvest.md
      - Forecast next year's run: how-to/forecast.md
      - Project a harvest rate: how-to/projection.md
      - Measure bias by simulation: how-to/simulation.md
      - Estimate a lake's capacity: how-to/lake-capacity.md
      - Value a lake's fertilization: how-to/fertilization.md
      - Update last year's assessment: how-to/yearly-update.md
      - Hand the results over: how-to/share.md
      - Check a result with CmdStan: how-to/cmdstan.md
      - Run on a cluster: how-to/cluster.md
  - Methods:
      - Benchmarks, status and profiles: methods/benchmarks.md
      - The published Ricker models: methods/models.md
      - Models from parts: methods/m5.md
      - The state-space model: methods/state-space.md
      - Rapid status and percentiles: methods/rapid-status.md
      - Harvest rules in closed loop: methods/harvest.md
      - Scores and stacking: methods/comparison.md
      - Checks of a fit: methods/checks.md
  - Evidence:
      - Tests of status: evidence/status.md
      - Calibration: evidence/calibration.md
      - Tests of the models: evidence/model-tests.md
      - Tests of the state-space model: evidence/state-space.md
      - Tests of the forecast: evidence/forecast.md
      - Atlas et al. (2025): evidence/atlas-2025.md
      - Korman and Cox-Rogers (2012): evidence/korman-2012.md
      - Maxwell (2000): evidence/maxwell-2000.md
      - Bodtker et al. (2007): evidence/bodtker-2007.md
      - Performance: evidence/performance.md
  - Reference:
      - Commands: reference/commands.md
      - Config: reference/config.md
      - File formats and headers: reference/table-formats.md
      - Recruits by age: reference/recruits-by-age.md
      - Cautions: reference/cautions.md
      - Outputs: reference/outputs.md
      - Outputs of further analyses: reference/analysis-outputs.md
      - Python: reference/python.md
      - Figures: reference/figures.md
  - Develop:
      - Architecture: architecture.md
