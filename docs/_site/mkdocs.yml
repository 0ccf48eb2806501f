# The manual as a site: make docs. hooks.py adds the pages whose text is outside docs/.
site_name: pipe-reliability
docs_dir: ..
site_dir: ../../build/manual
exclude_docs: _site/
use_directory_urls: false  # so that it opens from the disk
hooks: [hooks.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, attr_list, pymdownx.superfences, toc: {permalink: true}]
not_in_nav: studies/  # the gallery leads to them
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - Start:
      - Home: index.md
      - tutorial.md
      - openturns.md
      - gallery.md
      - upgrading.md
  - How to:
      - check.md
      - loads.md
      - records.md
      - in-service.md
      - schedule.md
      - pipes.md
      - case-files.md
      - studies.md
      - methods.md
      - costly-models.md
      - fracture.md
      - crack-growth.md
      - fitting.md
      - crack-tests.md
      - ageing.md
      - network.md
      - network-files.md
      - network-physics.md
      - data-files.md
      - reports.md
  - Background:
      - glossary.md
      - theory.md
      - warnings.md
      - validation.md
      - speed.md
      - bibliography.md
  - Contributing:
      - CONTRIBUTING.md
      - code-map.md
      - extending.md
