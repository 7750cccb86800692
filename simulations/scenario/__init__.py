"""Scenarios: their settings, the files that hold them, and the built-in ones."""
