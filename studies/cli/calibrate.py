"""`seked calibrate`."""

import studies
from studies.cli.options import CaseOptions


def calibrate(*, source: CaseOptions) -> None:
    """Fit keys of the case to measured frequencies or settlements."""
    studies.calibrate(source.load())
