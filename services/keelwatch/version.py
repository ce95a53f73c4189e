"""The release number. It has its own module so that every layer may import it."""

__version__ = "0.2.0"
