"""Views of results: terminal, workbook and web page."""
