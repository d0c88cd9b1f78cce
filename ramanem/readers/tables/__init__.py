"""Text tables and workbooks, from their cells to signals and curves."""

from ramanem.readers.tables.signals import matches, read

__all__ = ["matches", "read"]
