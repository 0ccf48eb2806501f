"""The `reliability` command. It imports the numerics only once it has work for them."""

from reliability.cli._app import main

__all__ = ["main"]
