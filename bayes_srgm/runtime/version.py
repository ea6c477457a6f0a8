"""The version, which the build reads from here."""

__version__ = "0.4.0"
