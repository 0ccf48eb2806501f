# The project's own ruff and mypy, from .venv, so that a commit is held to the same versions as `make lint`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]  # it formats the manual's examples too
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^reliability/.*\.py$
        pass_filenames: false  # a change in one file can break the types of another
