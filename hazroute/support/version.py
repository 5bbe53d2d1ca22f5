"""The release number."""

__version__ = VERSION = "0.2.0"
