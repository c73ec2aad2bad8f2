"""A case fitted to measurements, in a result folder."""

from structural.errors import InputError
from studies.cases import Case
from studies.results.calibration import Calibration


def calibrate(case: Case) -> Calibration:
    """Fit keys of the case to measurements."""
    raise InputError(f"{case.name}: there is nothing to fit. Give --measured and --fit.")
