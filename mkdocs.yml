site_name: Deshielo
site_dir: build/site
use_directory_urls: false  # so that it opens from a folder too
exclude_docs: |
  hooks.py
  __pycache__
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
extra_css: [manual.css]
hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members: false
            members_order: source
            filters: ["!^_"]
            docstring_options:
              warn_missing_types: false
nav:
  - index.md
  - Guide:
      - guide/guia.md
      - guide/guide.md
  - Methods:
      - methods/forecast.md
      - methods/bulletin.md
      - methods/short-range.md
      - methods/models.md
      - methods/networks.md
      - methods/fitting.md
      - methods/preparing.md
      - methods/snow.md
      - methods/energy-balance.md
      - methods/snowpack.md
      - methods/snow-maps.md
      - methods/snow-network.md
  - Reference:
      - reference/records.md
      - reference/importing.md
      - reference/reading.md
      - reference/downloads.md
      - reference/maps.md
      - reference/files.md
      - reference/commands.md
      - reference/api.md
      - reference/parameters.md
      - reference/deployment.md
      - reference/releases.md
      - reference/skill.md
      - reference/performance.md
  - Developing:
      - developing/architecture.md
      - developing/adding-a-model.md
      - developing/testing.md
  - bibliography.md
