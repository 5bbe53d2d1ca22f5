import csv
import gzip
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hazroute
from hazroute.support import limits
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table

CLEAN = "from,to,length_km,name\n1,2,1.5,Große Straße\n2,3,1234.25,Rue d'été\n"
GERMAN = "from;to;length_km;name\n1;2;1,5;Große Straße\n2;3;1.234,25;Rue d'été\n"


def contents(path, **options):
    network = hazroute.load_network(path, **options)
    return (
        network.id_list(),
        network.tail.tolist(),
        network.head.tolist(),
        network.length_m.tolist(),
        network.names,
    )


EXPECTED = ["1", "2", "3"], [0, 1], [1, 2], [1500, 1_234_250], ["Große Straße", "Rue d'été"]
FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac_roman")
    },
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + GERMAN,
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "comma thousands": CLEAN.replace("1234.25", '"1,234.25"'),
    "space thousands": GERMAN.replace("1.234", "1\u202f234"),
    "Swiss thousands": CLEAN.replace("1234", "1'234"),
    "titles": "Road survey, 2024\n\nDraft,,,\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "headers": CLEAN.replace("from,to,length_km,name", " FROM , To Node,Length (km),Name"),
    "unit row": CLEAN.replace("length_km,name\n", "length,name\n,,km,\n"),
    "ids as floats": CLEAN.replace("1,2,", "1.0,2.0,").replace("2,3,", "2.0,3.0,"),
    "dashes under the header": CLEAN.replace("name\n", "name\n-,-,km,\n"),
    "units in cells": CLEAN.replace("5,", "5 km,"),
    "hard spaces": CLEAN.replace("e S", "e\xa0S"),
    "totals": CLEAN + "Total,,1235.75,\n",
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(write, form):
    assert contents(write("edges.csv", FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Muğla İzmir Aydın", "cp1254"),
        ("Łódź Gdańsk", "cp1250"),
        ("Plzeň Děčín", "cp1250"),
        ("Ñuñoa Azúcar", "cp1252"),
        ("Нижний Новгород", "cp1251"),
    ],
)
def test_a_guessed_code_page_is_right_and_is_said(write, name, encoding):
    network = hazroute.load_network(write("e.csv", f"from,to,length_m,name\n1,2,3,{name}\n".encode(encoding)))
    assert network.names == [name]
    assert "encoding=" in network.warnings[0]


def test_a_code_page_can_be_named(write):
    assert contents(write("e.csv", "from,to,length_m,name\n1,2,3,Омск\n".encode("koi8-r")), encoding="koi8-r")[4] == [
        "Омск"
    ]


def test_leading_zeros_are_kept_and_forgiven(write):
    network = hazroute.load_network(write("e.csv", "from,to,length_m\n007,010,5\n"))
    route = hazroute.plan_routes(
        network, hazroute.load_population(write("p.csv", "node,population\n7,1\n10.0,2\n")), "007", "10"
    ).routes[0]
    assert (route.nodes, route.people) == (("007", "010"), 3)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_an_ambiguous_number_names_the_option_that_settles_it(write, delimiter):
    path = write("p.csv", "node,population\na,7.195\nb,404\n".replace(",", delimiter))
    with pytest.raises(
        hazroute.InputError, match=r'row 2: population is "7.195"; that could be 7.195 or 7195.*decimal='
    ):
        hazroute.load_population(path)
    assert [hazroute.load_population(path, decimal=mark).total for mark in ",."] == [7599, 411.195]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("node;population\na;7.195\nb;1.204.000", 1_211_195),
        ('node,population\na,"7,195"', 7195),
        ("node,Population (thousands)\na,7", 7000),
        ("node,population\na,1\nb,2\nTotal,3", 3),
    ],
)
def test_people_are_read_where_the_file_settles_it(write, text, total):
    assert hazroute.load_population(write("p.csv", text)).total == total


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,length_km\n1,2,1,5\n2,3,4\n3,4,5\n", "row 2.*no header"),
        ("from,to,length_km\n1,2,1,5\n2,3,4,5\n3,4,5,5\n", "row 2.*no header"),
        ('from,to,length_km,name\n1,2,1,"Open\n2,3,4,x\n', "quotation mark"),
        ("from;to;length_km\n1;2;1,5\n2;3;2.5\n", "row 3.*decimal mark"),
        ("from,to,length_km\n", "no rows"),
        (CLEAN.encode() + b"3,4,5,\xeb", "line 4: a damaged character"),
        (gzip.compress(CLEAN.encode() * 50, mtime=0)[:-12], "cut off"),
        (b"PK\x03\x04 not a workbook", "cut off"),
    ],
)
def test_what_would_be_misread_is_refused(write, content, message):
    with pytest.raises(hazroute.InputError, match=message):
        contents(write("edges.csv", content))


def test_workbooks_and_parquet(tmp_path):
    frame, book = pd.read_csv(io.StringIO(CLEAN)), openpyxl.Workbook()
    frame.to_parquet(tmp_path / "e.parquet")
    book.active.append(["Read me first"])

    def add(name, factor):
        sheet = book.create_sheet(name)
        for row in [
            ["Survey"],
            [],
            list(frame),
            *frame.assign(length_km=frame.length_km * factor).to_numpy().tolist(),
        ]:
            sheet.append(row)
        book.save(tmp_path / "e.xlsx")

    add("2023", 1)
    assert contents(tmp_path / "e.xlsx") == contents(tmp_path / "e.parquet") == EXPECTED
    add("2024", 2)
    with pytest.raises(hazroute.InputError, match=r'"2023", "2024".*sheet='):
        contents(tmp_path / "e.xlsx")
    assert contents(tmp_path / "e.xlsx", sheet="2024")[3] == [3000, 2_468_500]


@pytest.mark.parametrize(("limit", "size"), [("TABLE_BYTES", 50), ("TABLE_CELLS", 10)])
def test_a_table_past_a_limit_is_refused(write, monkeypatch, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(hazroute.LimitError, match="limit"):
        contents(write("edges.csv.gz", gzip.compress(CLEAN.encode())))


NAMES = st.text("abcÄéñ ,;\t\"'\n-", min_size=1, max_size=8).map(lambda text: f"x{text}x")


@settings(max_examples=400)
@given(
    rows=st.lists(
        st.tuples(st.from_regex(r"[0-9]{1,5}", fullmatch=True), NAMES, st.integers(0, 10**9)),
        min_size=1,
        max_size=12,
    ),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["My survey"]], [["My survey"], []]]),
    spare=st.integers(0, 2),
    header=st.sampled_from(
        [["id", "name", "length_km"], ["ID", " Name ", "Length (km)"], ["Node ID", "NAME", "LENGTH [KM]"]]
    ),
)
def test_tables_in_random_dialects_read_back_equal(
    tmp_path, rows, delimiter, marks, encoding, newline, quoting, title, spare, header
):
    def number(cents):
        return f"{cents / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})

    lines = []
    for row in [*title, header, *([key, name, number(cents)] for key, name, cents in rows)]:
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerow(row + [""] * spare)
        lines.append(text.getvalue()[:-2])
    (tmp_path / "t.csv").write_bytes(newline.join(lines).encode(encoding))
    table = read_table(tmp_path / "t.csv", Reading(encoding="cp1252"), "nodes", ("id", "name", "length"))
    length = table.need("length")
    assert list(zip(table.ids(table.need("id")), table.text("name"), table.numbers(length))) == [
        (k, n, c / 100) for k, n, c in rows
    ]
    assert table.unit(length) == "km"


def test_a_thousand_is_not_the_id_1(write):
    assert hazroute.load_network(write("e.csv", 'from,to,length_m\n1,"1,000",5\n')).node_count == 2


def test_metres_in_a_tabbed_file_may_be_thousands(write):
    with pytest.raises(hazroute.InputError, match="decimal="):
        hazroute.load_network(write("e.tsv", "from\tto\tlength_m\na\tb\t1.200\nb\tc\t950\n"))


@pytest.mark.parametrize(("unit", "total"), [("thousand", 5e3), ("million", 5e6), ("persons", 5), ("per km2", None)])
def test_the_unit_of_a_population(write, unit, total):
    path = write("p.csv", f"lat,lon,Population ({unit})\n50,8,5\n")
    if total is None:
        with pytest.raises(hazroute.InputError, match="density"):
            hazroute.load_population(path)
    else:
        assert hazroute.load_population(path).counts.sum() == total
