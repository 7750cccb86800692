"""Side questions, each with its own command."""
