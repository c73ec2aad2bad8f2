"""Cases: what to analyse, from a preset or a TOML file, checked before any work is done."""

from studies.cases.case import Case
from studies.cases.case_file import case_toml
from studies.cases.load import load_case, preset_names

__all__ = ["Case", "case_toml", "load_case", "preset_names"]
