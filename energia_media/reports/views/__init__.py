"""Each command's result, described as blocks."""
