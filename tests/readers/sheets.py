"""Writing one sheet in each workbook format. No library here writes .ods or .xlsb."""

import struct
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

ERROR = "#REF!"


def cells(rows):
    """Rows are a list, or {position: row} to leave gaps."""
    for i, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
        yield i, [(k, cell) for k, cell in enumerate(row) if cell is not None]


def xlsx(path, rows, merged=(), hidden=()):
    book = openpyxl.Workbook()
    for i, row in cells(rows):
        for k, cell in row:
            book.active.cell(i + 1, k + 1, cell)
    for top, left, bottom, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for i in hidden:
        book.active.row_dimensions[i + 1].hidden = True
    book.save(path)


def xls(path, rows, merged=(), hidden=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for i, row in cells(rows):
        for k, cell in row:
            if cell == ERROR:
                sheet.row(i).set_cell_error(k, ERROR)
            else:
                sheet.write(i, k, xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for i in hidden:
        sheet.row(i).hidden = True
    book.save(path)


def ods(path, rows, merged=(), hidden=()):
    spans = {
        (top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in merged
    }

    def cell_xml(i, k, cell):
        span = ' table:number-rows-spanned="%d" table:number-columns-spanned="%d"'
        start = "<table:table-cell" + (span % spans[i, k] if (i, k) in spans else "")
        if cell == ERROR:
            return (
                f'{start} office:value-type="float" office:value="0" calcext:value-type="error"/>'
            )
        if isinstance(cell, bool):
            return (
                f'{start} office:value-type="boolean" office:boolean-value="{str(cell).lower()}"/>'
            )
        if not isinstance(cell, str):
            return f'{start} office:value-type="float" office:value="{cell}"/>'
        if cell.startswith("="):
            return f'{start} table:formula="of:{cell}"/>'
        return (
            f'{start} office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
        )

    def gap(kind, size):
        inside = "<table:table-cell/>" * (kind == "row")
        repeated = f'table:number-{"row" if kind == "row" else "column"}s-repeated="{size}"'
        return f"<table:table-{kind} {repeated}>{inside}</table:table-{kind}>" if size else ""

    xml, next_row = "", 0
    for i, row in cells(rows):
        visibility = ' table:visibility="filter"' * (i in hidden)
        xml += f"{gap('row', i - next_row)}<table:table-row{visibility}>"
        next_row, next_column = i + 1, 0
        for k, cell in row:
            xml += gap("cell", k - next_column) + cell_xml(i, k, cell)
            next_column = k + 1
        xml += gap("cell", 16_384 - next_column) + "</table:table-row>"
    xml += gap("row", 2**20 - next_row)
    oasis = "urn:oasis:names:tc:opendocument:xmlns"
    names = " ".join(f'xmlns:{name}="{oasis}:{name}:1.0"' for name in ("office", "table", "text"))
    names += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", kind)
        archive.writestr(
            "META-INF/manifest.xml",
            f'<manifest:manifest xmlns:manifest="{oasis}:manifest:1.0"><manifest:file-entry '
            f'manifest:full-path="/" manifest:media-type="{kind}"/></manifest:manifest>',
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{xml}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def xlsb(path, rows, merged=(), hidden=()):
    def number(n):
        return bytes([n]) if n < 0x80 else bytes([n & 0x7F | 0x80]) + number(n >> 7)

    def record(kind, content=b""):
        return number(kind) + number(len(content)) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell_record(k, cell):
        place = struct.pack("<II", k, 0)
        if cell == ERROR:
            return record(3, place + b"\x17")
        if isinstance(cell, bool):
            return record(4, place + bytes([cell]))
        if isinstance(cell, str):
            return record(6, place + text(cell))
        return record(5, place + struct.pack("<d", cell))

    sheet = [record(129), record(148, struct.pack("<4I", 0, 0, 0, 0)), record(145)]
    for i, row in cells(rows):
        sheet.append(record(0, struct.pack("<IIHBBBI", i, 0, 300, 0, 0x10 * (i in hidden), 0, 0)))
        sheet += [cell_record(k, cell) for k, cell in row]
    sheet += [record(146), record(177, struct.pack("<I", len(merged)))]
    sheet += [record(176, struct.pack("<4I", t, b, left, r)) for t, left, b, r in merged]
    sheet += [record(178), record(130)]
    entry = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Sheet"))
    book = record(131) + record(143) + entry + record(144) + record(157, bytes(26)) + record(132)
    schemas = "http://schemas.openxmlformats.org"
    link = (
        f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{schemas}/officeDocument/2006/relationships/%s" Target="%s"/></Relationships>'
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{schemas}/package/2006/content-types"><Default Extension="bin" '
            'ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
        )
        archive.writestr("_rels/.rels", link % ("officeDocument", "xl/workbook.bin"))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link % ("worksheet", "worksheets/sheet1.bin")
        )
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods, "xlsb": xlsb}
