"""`seked init`: a commented case to start from."""

import sys
from typing import Annotated

import typer

from studies.cli.options import CaseOptions, Settings
from studies.cli.terminal import say, show_table


def init(
    preset: Annotated[
        str,
        typer.Argument(metavar="[CASE]", help="A preset, a worked example, a case file or your own model."),
    ] = "khufu",
    settings: Settings = None,
    every_key: Annotated[
        bool, typer.Option("--all", help="Also print the keys that few users change.")
    ] = False,
    listing: Annotated[
        bool, typer.Option("--list", help="List the worked examples and the presets.")
    ] = False,
) -> None:
    """Print a commented case file to start from, or list the examples.

    Save it with `seked init > mine.toml`, edit it, and analyse it with `seked run mine.toml`.
    """
    from studies.cases.case_file import commented_toml
    from studies.cases.load import description

    if listing:
        _list_cases()
        return
    case = CaseOptions(preset, settings).load()
    text = commented_toml(case, every_key=every_key).rstrip("\n")
    if about := description(preset):
        about += ["Some values below were changed with --set."] * bool(settings)
        text = "".join(f"# {line}".rstrip() + "\n" for line in about) + "\n" + text
    if (sys.stdout.encoding or "").lower() != "utf-8":  # TOML's escapes keep a name whole in any encoding
        text = "".join(letter if letter.isascii() else f"\\U{ord(letter):08x}" for letter in text)
    say(text)


def _list_cases() -> None:
    from studies.cases.load import description, example_names, preset_names

    for heading, names in (("Worked example", example_names()), ("Preset", preset_names())):
        rows = [[name, description(name)[0].partition(" (")[0].rstrip(".")] for name in names]
        show_table([heading, "What it is"], rows, left=(0, 1))
        say()
    say("Run one with `seked run NAME`, or save a copy to edit with `seked init NAME > mine.toml`.")
