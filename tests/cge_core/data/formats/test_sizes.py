"""Packed files, and small files that stand for very large tables."""

import bz2
import gzip
import io
import lzma
import zipfile

import openpyxl
import pytest

from cge_core import InputError
from cge_core.data.formats import sheets, tables
from cge_core.data.formats.tables import read_table

TEXT = b"region,x\na,1\nb,2\n"


def read(path):
    return read_table(path, ["region"], ["x"]).set_index("region")["x"].to_dict()


def workbook(path, more_xml=b"", in_each_row=b""):
    book = openpyxl.Workbook()
    for row in [("region", "x"), ("a", 1), ("b", 2)]:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as written, zipfile.ZipFile(path, "w") as copy:
        for name in written.namelist():
            xml = written.read(name).replace(b"</row>", in_each_row + b"</row>")
            copy.writestr(name, xml.replace(b"</sheetData>", more_xml + b"</sheetData>"))
    return path


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_table_is_read_within_the_limit(tmp_path, monkeypatch, packer):
    path = tmp_path / "t.csv.gz"
    path.write_bytes(packer.compress(TEXT))
    assert read(path) == {"a": 1, "b": 2}
    monkeypatch.setattr(sheets, "LARGEST_FILE", len(TEXT) - 1)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(path)
    path.write_bytes(packer.compress(TEXT)[:15])
    with pytest.raises(InputError, match="not a readable compressed file"):
        read(path)


def test_a_zipped_table_has_the_limit_of_a_plain_one(tmp_path):
    path = tmp_path / "t.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("t.csv", b"region,x\n" + b"," * 100_000_001)
    with pytest.raises(InputError, match=r"t.zip \(t.csv\) unpacks to more than the limit of 100 MB"):
        read(path)


def test_empty_rows_of_a_workbook_count_toward_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 1000)
    path = workbook(tmp_path / "t.xlsx", b'<row r="2000000000"><c r="A2000000000"/></row>')
    with pytest.raises(InputError, match="more rows than the limit.*counting empty ones"):
        read(path)


def test_empty_cells_at_the_end_of_a_row_are_not_read(tmp_path, monkeypatch):
    cleaned = []
    monkeypatch.setattr(sheets, "_clean", lambda cell: cleaned.append(cell) or cell)
    assert read(workbook(tmp_path / "t.xlsx", in_each_row=b'<c r="XFD1" s="0"/>')) == {"a": 1, "b": 2}
    assert len(cleaned) == 6


def test_a_far_cell_that_is_filled_is_not_lost(tmp_path):
    path = workbook(tmp_path / "t.xlsx", b'<row r="4"><c r="A4"><v>1</v></c><c r="Z4"><v>1</v></c><c r="XFD4"/></row>')
    with pytest.raises(InputError, match="row 4: there are more cells than the header"):
        read(path)


def test_a_long_line_is_refused_unless_it_is_only_padded(tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes(TEXT.replace(b"\n", b"," * 2_000_000 + b"\n"))
    assert read(path) == {"a": 1, "b": 2}
    path.write_bytes(TEXT + b"," * 2_000_000 + b"x")
    with pytest.raises(InputError, match="row 4: a row is larger than the limit"):
        read(path)


def test_short_rows_under_a_wide_header_count_as_wide(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_CELLS", 10_000)
    path = tmp_path / "t.csv"
    path.write_text("region,x" + ",y" * 900 + "\n" + "a,1\n" * 20)
    with pytest.raises(InputError, match="10,000 cells"):
        read(path)
