"""What a workbook holds besides its values. The data are simulated."""

import io
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import seaquota as sq

ROWS = [("year", "trawl", "pots", "catch", "old index", "index")]
ROWS += [(2000 + n, 10 * n, n, 11 * n, 9 - n, 20 - n) for n in range(6)]
pytestmark = pytest.mark.filterwarnings("ignore::seaquota.DataWarning")


def xlsx(path, formulas=(), hidden=False, change=lambda text: text):
    """The rows, with the catch as a formula and this saved value in each row of `formulas`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for place, row in enumerate(ROWS):
            sheet.write_row(place, 0, row)
        for place, value in dict(formulas).items():
            sheet.write_formula(place, 3, f"=SUM(B{place + 1}:C{place + 1})", None, value)
        if hidden:
            sheet.set_column(4, 4, None, None, {"hidden": True})
            sheet.set_row(6, None, None, {"hidden": True})
    with zipfile.ZipFile(content) as before, zipfile.ZipFile(path, "w") as after:
        for name in before.namelist():
            after.writestr(name, change(before.read(name).decode()))
    return path


def prefixed(text):
    if "<worksheet" not in text:
        return text
    return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", text).replace("xmlns=", "xmlns:x=")


def strict(text):
    text = text.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
    return text.replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")


def ods(path, formula=False):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if formula and value == 44:
            return '<table:table-cell table:formula="of:=[.B6]+[.C6]"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    hide = ' table:visibility="collapse"'
    rows = [
        f"<table:table-row{hide if row[0] == 2005 else ''}>{''.join(map(cell, row))}</table:table-row>" for row in ROWS
    ]
    columns = f'<table:table-column table:number-columns-repeated="4"/><table:table-column{hide}/><table:table-column/>'
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    body = (
        f'<office:spreadsheet><table:table table:name="A">{columns}{"".join(rows)}</table:table></office:spreadsheet>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize(
    "make",
    [
        lambda path: xlsx(path, hidden=True),
        lambda path: xlsx(path, hidden=True, change=strict),
        lambda path: xlsx(path, hidden=True, change=prefixed),
        ods,
        lambda path: Path(__file__).with_name("simulated_hidden.xls"),
    ],
    ids=["xlsx", "strict", "prefixed", "ods", "xls"],
)
def test_what_is_hidden_is_left_out_and_named(make, tmp_path):
    series = sq.read_catches(make(tmp_path / "book"))
    assert series.catch.tolist() == [0, 11, 22, 33, 44]
    assert [one.values.tolist() for one in series.indices] == [[20, 19, 18, 17, 16]]
    assert series.columns["old index"] == "unused"
    assert re.search(r"hidden rows 7 .*hidden column 'old index'", " ".join(series.warnings))


@pytest.mark.parametrize(
    "make",
    [
        lambda path: xlsx(path, {5: 0, 6: 0}),
        lambda path: xlsx(path, {4: 33, 5: 0}, change=prefixed),
        lambda path: xlsx(path, {5: 0, 6: 0}, change=lambda text: text.replace(' fullCalcOnLoad="1"', "")),
        lambda path: xlsx(path, {5: 0}, change=lambda text: prefixed(text.replace("</f><v>0</v>", "</f>"))),
        lambda path: ods(path, formula=True),
    ],
    ids=["zeros", "prefixed", "unasked", "blank", "ods"],
)
def test_a_formula_that_was_never_computed_is_refused(make, tmp_path):
    with pytest.raises(sq.InputError, match=r"row 6, column 'catch': is a formula .* never computed"):
        sq.read_catches(make(tmp_path / "book"))


def test_computed_formulas_are_read_with_their_true_zeros(tmp_path):
    series = sq.read_catches(xlsx(tmp_path / "a.xlsx", {n + 1: 11 * n for n in range(6)}))
    assert series.catch.tolist() == [0, 11, 22, 33, 44, 55]


def test_an_error_in_a_cell_is_no_blank(tmp_path):
    with pytest.raises(sq.InputError, match="row 7, column 'catch': '#REF!' is not a number"):
        sq.read_catches(xlsx(tmp_path / "a.xlsx", {6: "#REF!"}))


def test_a_cell_far_away_is_refused_before_the_sheet_is_built(tmp_path):
    far = '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>'
    with pytest.raises(sq.InputError, match="over the limit"):
        sq.read_catches(xlsx(tmp_path / "a.xlsx", change=lambda text: text.replace("</sheetData>", far)))
