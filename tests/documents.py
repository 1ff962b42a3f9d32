import io
import re

import docx
import lxml.html
import openpyxl
import pytest
from PIL import Image

from tspp_frames.cli import main
from tspp_frames.render.document import Bullets, Contents, Picture, Table
from tspp_frames.render.plots import style
from tspp_frames.report import outline


def _rtf_texts(rtf):
    """Each run of text, without its footnote marks. RTF numbers UTF-16 units from −32768."""
    runs = re.findall(
        r"\{\\f\d+(?:\\b)? (.*?)\}\\(?:cell|par)", re.sub(r"\{\\super .*?\}", "", rtf)
    )
    units = [re.sub(r"\\u(-?\d+)\?", lambda m: chr(int(m[1]) % 65536), run) for run in runs]
    return [text.encode("utf-16", "surrogatepass").decode("utf-16") for text in units]


@pytest.fixture
def blank_pictures(monkeypatch):
    """Drawing takes most of a report's time, and most tests read only its text."""
    buffer = io.BytesIO()
    Image.new("1", (1, 1)).save(buffer, "png")
    monkeypatch.setattr(style, "picture", lambda text, _: Picture(text, buffer.getvalue(), (1, 1)))


class Report:
    """A report as its writers get it."""

    def __init__(self, document):
        self.blocks = document.blocks
        self.sections = list(document.headings().values())
        self.tables = [block for block in self.blocks if isinstance(block, Table)]
        self.figures = [block.caption for block in self.blocks if isinstance(block, Picture)]
        self.text = "\n".join(map(self._text, self.blocks))
        self.first_page = "\n".join(map(self._text, self.blocks[: self.blocks.index(Contents())]))

    def table(self, title):
        [found] = [table for table in self.tables if table.title.partition(". ")[2] == title]
        return found

    def cells(self, title):
        """Each line's cells, by its label; or by its section and label."""
        rows = self.table(title).rows
        return {(r.section, r.cells[0]) if r.section else r.cells[0]: r.cells[1:] for r in rows}

    @staticmethod
    def _text(block):
        if isinstance(block, Table):
            lines = [" | ".join([row.section, *row.cells]) for row in block.rows]
            notes = [*block.notes, *(text for _, text in block.footnotes)]
            return "\n".join([block.title, " | ".join(block.headings), *lines, *notes])
        if isinstance(block, Picture):
            return f"{block.caption} {block.legend}"
        return (
            "\n".join(block.items)
            if isinstance(block, Bullets)
            else getattr(block, "text", str(block))
        )


@pytest.fixture
def report(blank_pictures, monkeypatch, tmp_path):
    """Make a study's report, or with a list of words run the command, and write no file."""
    made = []

    def keep(document, path):
        made.append(document)
        path.touch()

    def make(study, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setitem(outline.WRITERS, ".html", keep)
            if isinstance(study, list):
                assert main(["report", *map(str, study), "-o", str(tmp_path / "kept.html")]) == 0
            else:
                study.report(tmp_path / "kept.html", *arguments, **options)
        return Report(made[-1])

    return make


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
