"""Settlement of contracts."""
