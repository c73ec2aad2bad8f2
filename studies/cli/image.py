"""`seked image`."""

from enum import StrEnum
from typing import Annotated

import typer

from studies.cli.terminal import say


class _Engine(StrEnum):
    PODMAN = "podman"
    DOCKER = "docker"
    APPTAINER = "apptainer"


def image(
    engine: Annotated[
        _Engine | None, typer.Option(help="podman, docker or apptainer. Default: the first that works.")
    ] = None,
    base: Annotated[
        str | None, typer.Option(metavar="IMAGE", help="A base with micromamba, in place of the public one.")
    ] = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="Make the base from this machine's package sources.")
    ] = False,
    recipe: Annotated[
        bool, typer.Option("--recipe", help="Print the folder of the Containerfile, and build nothing.")
    ] = False,
) -> None:
    """Build the container image in which Code_Aster runs, unless it is there already."""
    from solvers.aster.image import build_image, recipe_folder

    if recipe:
        say(str(recipe_folder()))
    else:
        build_image(engine, base, offline=offline)
