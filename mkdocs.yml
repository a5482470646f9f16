site_name: scwave
site_dir: build/docs
strict: true
use_directory_urls: false
exclude_docs: "*.py"
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - docs/generated.py
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - Learn:
      - learn/tutorial.md
      - learn/concepts.md
      - learn/comparison.md
  - Use:
      - use/designs.md
      - use/codes.md
      - use/density-evolution.md
      - use/error-rates.md
      - use/floor.md
      - use/explore.md
      - use/link.md
      - use/pacing.md
      - use/tester.md
      - use/verification.md
      - use/fpga.md
      - use/report.md
      - use/python.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/core.md
      - reference/arithmetic.md
      - reference/formats.md
      - reference/figures.md
      - reference/development.md
