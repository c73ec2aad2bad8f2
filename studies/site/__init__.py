"""The building site, with no structural analysis: schedule, ramp theories, alignment and time-lapse."""
