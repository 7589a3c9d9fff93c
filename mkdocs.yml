# Read by Zensical, the successor of Material for MkDocs.
site_name: trecx
docs_dir: build/pages # written by docs/prepare.py
site_dir: build/site
use_directory_urls: false # so that build/site/index.html opens without a server
plugins: [search]
theme:
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.escapeall
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial: [tutorial/atom.md, tutorial/hamiltonian.md]
  - How to:
      - how-to/ati.md
      - how-to/vmi.md
      - how-to/harmonics.md
      - how-to/rabitt.md
      - how-to/streaking.md
      - how-to/attoclock.md
      - how-to/cross-sections.md
      - how-to/double-ionisation.md
      - how-to/many-electrons.md
      - how-to/error-bars.md
      - how-to/cluster.md
      - how-to/python.md
      - how-to/plugin.md
      - how-to/from-cpp.md
  - Methods:
      - methods/propagation.md
      - methods/spectra.md
      - methods/atoms.md
      - methods/errors.md
      - methods/two-electrons.md
      - methods/many-electrons.md
      - methods/validation.md
      - methods/performance.md
      - architecture.md
  - Reference:
      - reference/language.md
      - reference/input.md
      - reference/output.md
      - reference/commands.md
      - reference/python.md
      - reference/plugins.md
      - reference/hooks.md
      - reference/examples.md
  - limits.md
  - glossary.md
