import openpyxl
import pytest
import xlwt


@pytest.fixture
def write(tmp_path):
    """Write text, bytes, or rows as a workbook, and return the path."""

    def write(content, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        elif name.endswith(".xls"):
            book = xlwt.Workbook()
            sheet = book.add_sheet("Hoja1")
            dates = xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
            for n, row in enumerate(content):
                for column, cell in enumerate(row):
                    sheet.write(n, column, cell, *([dates] if hasattr(cell, "year") else []))
            book.save(str(path))
        else:
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in (content if isinstance(content, dict) else {"Hoja1": content}).items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        return path

    return write
