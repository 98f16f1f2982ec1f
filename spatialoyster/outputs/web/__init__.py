"""Self-contained pages: maps and reports."""
