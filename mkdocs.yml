site_name: wilks
site_dir: build/site
use_directory_urls: false # so that the pages open from the disk
strict: true
validation:
  anchors: warn
  omitted_files: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
  palette:
    primary: blue grey
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            filters: ["!^_"]
            heading_level: 3
            show_overloads: false
            line_length: 88
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Start: index.md
  - Guides:
      - guides/benchmarks.md
      - guides/latency.md
      - guides/before-and-after.md
      - guides/survival.md
      - guides/poverty.md
      - guides/equations.md
  - Using wilks: [data.md, results.md, combinations.md, large-data.md, command-line.md, other-tools.md, reference.md]
  - Methods: [methods.md, papers.md, details.md, bibliography.md]
  - Evidence: [coverage.md, speed.md, appendix.md]
  - Contributing: [building.md, architecture.md]
