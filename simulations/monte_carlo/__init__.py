"""Paths over the contract's life, drawn from the months of history. docs/monte-carlo.md gives the method."""
