# The manual as a searchable site: `mkdocs serve`, or `mkdocs build --strict`.
site_name: autog
site_description: Direct and spillover effects on one observed network
use_directory_urls: false

theme:
  name: material
  font: false  # The site fetches nothing from the web.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra_css: [site.css]

exclude_docs: |
  *.py
  __pycache__/

# Under --strict, each of these is an error.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/docstrings.py]
            docstring_options: {warn_missing_types: false, returns_multiple_items: false}
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial:
      - From spreadsheets to a report: tutorial.md
      - Reading the report: report.md
      - Example studies: examples.md
  - How-to, by kind of study:
      - Choosing settings: choosing.md
      - Villages, trials and nominations: designs.md
      - Counts, ratings, doses, groups and areas: kinds.md
      - Studies over time: time.md
      - Missing values: missing.md
  - How-to, by task:
      - Whom to treat: targeting.md
      - Planning by simulation: simulation.md
      - Running on a cluster: clusters.md
      - Reproducing a report: reproducing.md
  - Reference:
      - Data files: data.md
      - Config keys: config.md
      - Commands and outputs: workflow.md
      - Checks: checks.md
      - Python overview: api.md
      - Python reference: api-reference.md
      - Glossary: glossary.md
  - Method:
      - Models and estimands: method.md
      - Second opinions: second-opinions.md
      - Differences from the paper: differences.md
      - Limitations: limitations.md
  - Evidence:
      - Validation: validation.md
      - Replication: replication.md
      - The checks: evidence-checks.md
      - Imputation: evidence-missing.md
      - Worked analyses: worked-analyses.md
      - Single cases: evidence-cases.md
      - Performance: performance.md
  - For contributors:
      - Architecture: architecture.md
      - Engine: engine.md
