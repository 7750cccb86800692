"""One module per command. Each imports its engine only when it runs, to keep start-up short."""
