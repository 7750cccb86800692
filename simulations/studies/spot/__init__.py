"""Joins the spot-market models to their data: pricing schemes, real offers and the entry of renewables."""
