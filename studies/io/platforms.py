"""The platforms on which seked runs. The build reads this file too, so it imports nothing of seked."""

import platform

WHEEL_TAGS = ("manylinux_2_28_x86_64", "macosx_15_0_arm64")
"""With these, pip refuses the wheel anywhere else."""


def platform_fault() -> str | None:
    """Return why seked cannot run on this machine, and the cure, or None."""
    system, processor = platform.system(), platform.machine()
    if (system, processor) in (("Linux", "x86_64"), ("Darwin", "arm64")):
        return None
    if system == "Windows":
        return "seked does not run on Windows itself. Run `wsl --install`, and install seked inside WSL 2."
    return (
        f"seked does not run on {system} {processor}, for which its meshers have no wheels. "
        "Use Linux on x86-64."
    )
