"""Nodal prices, the short-term markets and what they mean for a contract: users' files and built-in cases."""
