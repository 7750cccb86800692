"""What every package shares: errors, text, money, settings and safe saving."""
