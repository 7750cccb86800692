"""The `auction` command."""
