"""Whether wind and sun fill in for the rivers: correlations with their uncertainty, and more."""
