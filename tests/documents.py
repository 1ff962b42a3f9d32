import docx
import lxml.html
import openpyxl
import pytest


@pytest.fixture
def read_back():
    """A document's texts, a cell or paragraph at a time."""

    def texts(path):
        if path.suffix == ".html":
            page = lxml.html.fromstring(path.read_text("utf-8"))
            return [node.text_content().strip() for node in page.iter("td", "th", "p", "h1", "h2")]
        if path.suffix == ".docx":
            file = docx.Document(path)
            cells = [cell for table in file.tables for row in table.rows for cell in row.cells]
            return [part.text for part in (*file.paragraphs, *cells)]
        cells = [c for sheet in openpyxl.load_workbook(path) for line in sheet for c in line]
        assert not [cell for cell in cells if cell.data_type == "f"]
        return [cell.value for cell in cells if cell.value is not None]

    return texts
