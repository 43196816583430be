"""Every kind of table, and scenarios, as people and their programs save them."""

import csv
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import fairshare
from cge_core import InputError
from cge_core.data.benchmark_files import embedded_benchmark, read_benchmark, write_benchmark
from cge_core.data.formats import tables, text
from cge_core.data.formats.tables import read_table
from fairshare.comparison.settings import CompareSettings
from fairshare.models.century import Century
from fairshare.running.scenario import settle

REGIONS = [["region", "population", "emissions"], ["Côte d'Ivoire", 28.25, 11.5], ["Rest, mostly", 8000, 34567.75]]


def delimited(rows, separator=",", number=str, line_end="\n"):
    stream = io.StringIO()
    cells = [[cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows]
    csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows(cells)
    return stream.getvalue()


def grouped(thousands, decimal):
    return lambda x: f"{x:,}".translate({ord(","): thousands, ord("."): decimal})


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["A title"], [], *rows]:
        sheet.append([None, *row])
    book.save(stream)
    return stream.getvalue()


VARIANTS = {
    "byte-order mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: delimited(rows).encode("cp1252"),
    "CRLF": lambda rows: delimited(rows, line_end="\r\n"),
    "CR": lambda rows: delimited(rows, line_end="\r"),
    "tabs": lambda rows: delimited(rows, "\t"),
    "semicolons": lambda rows: delimited(rows, ";"),
    "decimal commas": lambda rows: delimited(rows, ";", grouped("", ",")),
    "sep line": lambda rows: "sep=;\n" + delimited(rows, ";", grouped("", ",")),
    "thousands commas": lambda rows: delimited(rows, ",", grouped(",", ".")),
    "thousands points": lambda rows: delimited(rows, ";", grouped(".", ",")),
    "thousands spaces": lambda rows: delimited(rows, ";", grouped("\u202f", ",")),
    "letter case": lambda rows: delimited([[name.upper() for name in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: delimited([[f" {cell}\u00a0 " for cell in row] for row in rows]),
    "title rows": lambda rows: delimited([["My table, final"], ["Source", "me"], *rows]),
    "empty rows": lambda rows: delimited([[], *(line for row in rows for line in (row, [""] * len(row)))]),
    "empty columns": lambda rows: delimited([[*row, "", ""] for row in rows]),
    "xlsx": workbook,
}


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def allocated(table=None, **settings):
    regions = pd.DataFrame(REGIONS[1:], columns=REGIONS[0])
    years = pd.concat([regions.assign(year=2020), regions.assign(year=2030)])
    return fairshare.allocate(years if table is None else table, **settings)["entitlements"]


def baseline(path):
    settings = settle(CompareSettings, None, {"baseline": path, "step": 50})
    return pd.DataFrame(Century.for_regions(settings)[0].facts(merged=True)[1]["emissions"])


def damage_shares(path):
    return pd.DataFrame(fairshare.utility_map(damage_shares=path).model.damages.costs)


KINDS = {
    "regions": (REGIONS, allocated),
    "rule": (
        [["region", "permits"], ["Côte d'Ivoire", 1500.25], ["Rest, mostly", 3000]],
        lambda path: allocated(rule=path),
    ),
    "cap": ([["year", "cap"], [2020, 30000.5], [2030, 20000]], lambda path: allocated(cap=path)),
    "curves": (
        [
            ["region", "sector", "target", "a1", "a2", "a3"],
            ["É", "EIS", 1200.5, 0.25, 0, 0],
            ["B", "EIS", 30, 1.5, 0.01, 0],
        ],
        lambda path: fairshare.market(curves=path, regimes="ETS")["costs"],
    ),
    "baseline": ([["region", "year", "emissions"], ["Côte d'Ivoire", 2030, 20.5], ["India", 2030, 4000]], baseline),
    "damage shares": (
        [["region", "share"], ["developed", 1000.5], ["developing", 2000], ["outsiders", 5]],
        damage_shares,
    ),
    "IAMC": (
        [
            ["Model", "Scenario", "Region", "Variable", "Unit", "2020", "2030"],
            ["m", "s", "É", "Population", "million", 1200.5, 1300],
            ["m", "s", "É", "Emissions|CO2", "Mt CO2/yr", 5000, 6000],
        ],
        allocated,
    ),
    "World Bank": (
        [
            ["Country Name", "Country Code", "Indicator Code", "2020"],
            ["Côte d'Ivoire", "CIV", "SP.POP.TOTL", 28000000],
            ["Côte d'Ivoire", "CIV", "EN.ATM.CO2E.KT", 11000.5],
        ],
        allocated,
    ),
    "Our World in Data": (
        [
            ["Entity", "Code", "Year", "Population", "Annual CO2 emissions"],
            ["Côte d'Ivoire", "CIV", 2020, 28000000, 11000000.5],
        ],
        allocated,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_variant_reads_like_the_clean_file(tmp_path, kind):
    rows, use = KINDS[kind]
    clean = use(write(tmp_path / "table.csv", delimited(rows)))
    k = list(KINDS).index(kind)  # all kinds share one reader, so each takes a third of the variants
    for name, variant in list(VARIANTS.items())[k % 3 :: 3]:
        pd.testing.assert_frame_equal(use(write(tmp_path / "table.csv", variant(rows))), clean, obj=name)


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_of_a_benchmark(tmp_path, variant):
    small = embedded_benchmark().aggregate(
        {"Côte": ["EU"], "rest": ["all", "-EU"]}, {"other": ["agriculture", "services"]}
    )
    write_benchmark(small, tmp_path)
    for path in tmp_path.iterdir():
        table = pd.read_csv(path)
        write(path, VARIANTS[variant]([list(table), *table.to_numpy().tolist()]))
    again = read_benchmark(tmp_path)
    assert again.regions == small.regions
    assert again.imbalance()[0] < 1e-12
    assert again.gdp == pytest.approx(small.gdp, rel=1e-12)


@pytest.mark.parametrize(
    "content, message",
    [
        ("region;x\na;1.234\nb;5\n", "t.csv, row 2: .*'1.234' could be 1.234 or 1234"),
        ('region,x\na,5\nb,"1,234"\n', "row 3: .*'1,234' could be 1234 or 1.234"),
        ("region;x\na;1.5\nb;2,5\n", "row 3: .*another decimal mark"),
        ("region,x\na,1,234\n", "row 2: there are more cells"),
        ("region,x\na,12%\n", "row 2: .*'12%' is not a finite number"),
        ("region,x\na,inf\n", "row 2: .*not a finite number"),
        ("region,x\na,NaN\n", "row 2: the column 'x' is empty or not a number"),
        ("region,x,X\na,1,2\n", "two columns called 'x'"),
        ("region,y\na,1\n", "no header row with the columns region, x. It has: region, y"),
        ("region,x\n", "no rows"),
        ("", "no header row"),
        (b"\x89PNG\0\0", "not text"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_table(write(tmp_path / "t.csv", content), ["region"], ["x"])


def test_limits(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(text.LARGEST_FILE + 1)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 2_000_000)
    monkeypatch.setattr(tables, "LARGEST_WORKBOOK", 1_000_000)
    write(tmp_path / "long.csv", "region,x" + "\n" * 3_000_000)
    write(tmp_path / "wide.csv", "region,x" + ",y" * 1000 + "\na,1\n")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="the limit of"):
            read_table(path, ["region"], ["x"])
