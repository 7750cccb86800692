"""Released names of what `energia_media.reports` holds."""
