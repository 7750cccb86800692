"""A scenario as a workbook, and a plain list of projects. Both follow from the declarations of the settings."""
