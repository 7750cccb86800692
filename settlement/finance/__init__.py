"""Project finance: a plant's costs, tax and returns on every path."""
