"""Text tables and workbooks, from their cells to signals and curves."""
