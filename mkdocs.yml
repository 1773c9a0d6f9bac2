# The manual as a site. `make docs` builds it into site/, and docs/site/hooks.py adds the pages that are generated.
site_name: seaquota
site_description: Optimal quotas, control rules and no-take reserves for uncertain fisheries
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  /site/*.py
  __pycache__/
hooks: [docs/site/hooks.py]

theme:
  name: material
  font: false  # the reader's own fonts, so that no page makes an outside request
  icon: { logo: material/fish }
  favicon: site/icon.svg
  palette: { primary: blue grey, accent: teal }
  features: [navigation.tabs, navigation.tabs.sticky, navigation.footer, content.code.copy]
extra_css: [site/manual.css]
extra:
  generator: false
  polyfills: [site/iframe-worker.js]  # without a script of this name, `offline` fetches one

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

plugins:
  - search:
      separator: '[\s\-.,:=()\[\]"/]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/site/exported.py]
            docstring_options: { warnings: false }
            filters: ["!^_"]
            inherited_members: true
            line_length: 100
            members_order: source
            merge_init_into_class: true
            preload_modules: [sdp, policies, cases]
            separate_signature: true
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Tutorial:
      - What seaquota does: overview.md
      - Find your page: README.md
      - From a spreadsheet to a TAC: tutorial.md
      - From an assessment to a tuned rule: rules/tutorial.md
      - From Python: python.md
      - From a DataFrame to advice: notebook.md
  - Guides:
      - Advise a quota from data: advice/README.md
      - Solve for quotas and reserves:
          - With a noisy survey: quotas/README.md
          - With an exact survey: quotas/exact.md
          - Weigh a reserve: quotas/reserves.md
          - Simulate the policy: quotas/simulation.md
          - Fit growth models: growth/README.md
          - From Python: quotas/python.md
      - Assess a stock:
          - From catches and an index: production/README.md
          - With priors: production/bayes.md
          - From catch at age: catch-at-age/cohorts.md
          - From age samples, by area: catch-at-age/README.md
      - Analyse a survey:
          - Which command: surveys/README.md
          - Density ratios: surveys/density-ratio.md
          - Standardised indices: surveys/standardised-index.md
      - Test and tune a rule:
          - Evaluate and tune: rules/README.md
          - Use your own stock: rules/your-stock.md
          - Add lags, errors and shifts: rules/real-loop.md
          - Apply a published rule: rules/published-rules.md
          - Set limits and targets: rules/tuning.md
          - Read the results: rules/results.md
          - Test a solved policy: rules/solved-policy.md
          - From Python: rules/python.md
      - Run a manager year by year: management.md
      - Compare networks of reserves: networks/README.md
      - Weigh old spawners: portfolio/README.md
      - Write a brief: brief.md
  - Explanations:
      - Advice from data: advice/method.md
      - Noisy surveys and limits: quotas/noisy-method.md
      - Exact surveys: quotas/method.md
      - Fitting growth models: growth/method.md
      - Surplus production: production/method.md
      - The cohort assessment: catch-at-age/cohort-method.md
      - Catch at age by area: catch-at-age/method.md
      - Management strategy evaluation: rules/method.md
      - Networks: networks/method.md
      - Portfolio effects: portfolio/method.md
      - Published figures beside ours: published.md
      - Benchmarks: benchmarks.md
      - The code: code.md
  - Reference:
      - Commands: commands.md
      - Flags, case keys and JSON:
          - The case for quotas and reserves: quotas/case-file.md
          - Quotas: quotas/reference.md
          - Harvest control rules: rules/reference.md
          - Operating models: rules/operating-models.md
          - Networks: networks/reference.md
      - Files:
          - Data files: data-files.md
          - Files of catch at age: catch-at-age/cohort-files.md
      - Python names: api.md
      - Glossary: glossary.md
      - Sources: references.md
