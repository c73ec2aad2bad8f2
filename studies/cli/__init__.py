"""The `seked` command, the only place that prints or exits.

Each command is a module with its options and what it prints. Whatever needs a heavy library is imported
inside a function, so that `--help` answers at once.
"""

from studies.cli.app import main

__all__ = ["main"]
