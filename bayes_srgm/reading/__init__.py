"""Failure data as people have it: source -> sheet of cells -> layout -> chosen rows -> record."""

from .assembly import read

__all__ = ["read"]
