"""How the spot price forms."""
