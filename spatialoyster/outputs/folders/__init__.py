"""The set of files that each command leaves."""
