"""The construction itself: a time-lapse, and geometry for other programs."""
