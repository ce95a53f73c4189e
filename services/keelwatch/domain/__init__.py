"""The pure rules. Nothing here does I/O or reads a clock: time is always an argument."""
