import re

import docx
import lxml.html
import openpyxl
import pytest


def _rtf_texts(rtf):
    """Each run of text, without its footnote marks. RTF numbers UTF-16 units from −32768."""
    runs = re.findall(
        r"\{\\f\d+(?:\\b)? (.*?)\}\\(?:cell|par)", re.sub(r"\{\\super .*?\}", "", rtf)
    )
    units = [re.sub(r"\\u(-?\d+)\?", lambda m: chr(int(m[1]) % 65536), run) for run in runs]
    return [text.encode("utf-16", "surrogatepass").decode("utf-16") for text in units]


@pytest.fixture
def read_back():
    """A document's texts, a cell or paragraph at a time."""

    def texts(path):
        if path.suffix == ".html":
            page = lxml.html.fromstring(path.read_text("utf-8"))
            tags = ("td", "th", "p", "h1", "h2", "h3", "li", "pre", "figcaption")
            return [node.text_content().strip() for node in page.iter(*tags)]
        if path.suffix == ".rtf":
            return _rtf_texts(path.read_text("ascii"))
        if path.suffix == ".docx":
            file = docx.Document(path)
            cells = [cell for table in file.tables for row in table.rows for cell in row.cells]
            return [part.text for part in (*file.paragraphs, *cells)]
        cells = [c for sheet in openpyxl.load_workbook(path) for line in sheet for c in line]
        assert not [cell for cell in cells if cell.data_type == "f"]
        return [cell.value for cell in cells if cell.value is not None]

    return texts
