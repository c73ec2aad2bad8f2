"""`seked init`: a commented case to start from."""

import sys
from typing import Annotated

import typer

from studies.cli.options import CaseOptions, Settings
from studies.cli.terminal import say


def init(
    preset: Annotated[str, typer.Argument(metavar="[PRESET]", help="The case to start from.")] = "khufu",
    settings: Settings = None,
    every_key: Annotated[
        bool, typer.Option("--all", help="Also print the keys that few users change.")
    ] = False,
) -> None:
    """Print a commented case to start from.

    Save it with `seked init > mine.toml`, edit it, and analyse it with `seked run mine.toml`.
    """
    from studies.cases.case_file import commented_toml

    case = CaseOptions(preset, settings).load()
    text = commented_toml(case, every_key=every_key).rstrip("\n")
    if (sys.stdout.encoding or "").lower() != "utf-8":  # TOML's escapes keep a name whole in any encoding
        text = "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text)
    say(text)
