"""Whole contract designs, ranked by what they cost consumers once bidders price their risks."""
