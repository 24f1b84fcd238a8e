"""CSV files as spreadsheets save them give the same table as a clean file, or a clear error."""

import random

import pytest

from sgpsolve.formats.tables import read_table
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import InputError, LimitExceeded

CLEAN = "pipe,to,length [m],price\np1,Zürich,1250.5,-0.25\np2,7,12000,3\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table(text, **options):
    return read_table(text if isinstance(text, bytes) else text.encode(), "t.csv", **options)


def message(text, **options):
    """The error from reading the table and then using its last column as numbers."""
    try:
        error = list(table(text, **options).columns.values())[-1].error
    except InputError as raised:
        error = raised
    return error.message(None)


def test_a_clean_file():
    pipes = table(CLEAN)
    assert (pipes.rows, pipes.key, pipes.warnings) == (("p1", "p2"), "pipe", ())
    assert pipes.columns["to"].members == ("Zürich", 7)
    assert pipes.columns["to"].numbers is None
    assert pipes.columns["length"].numbers == (1250.5, 12000)
    assert pipes.columns["length"].units == "m"
    assert pipes.columns["price"].numbers == (-0.25, 3)
    assert pipes.place(1, "to") == "t.csv, row 3, column to"


SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "windows-1252": CLEAN.encode("cp1252"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "old mac": CLEAN.replace("\n", "\r").rstrip(),
    "decimal commas": SEMICOLONS,
    "grouped by points": SEMICOLONS.replace("1250", "1.250").replace("12000", "12.000"),
    "grouped by spaces": SEMICOLONS.replace("1250", "1\u202f250").replace("12000", "12\xa0000"),
    "grouped by commas": CLEAN.replace("1250.5", '"1,250.5"').replace("12000", '"12,000"'),
    "grouped by apostrophes": CLEAN.replace("1250", "1'250"),
    "typographic": CLEAN.replace("-", "\u2212").replace("12000", "\uff11\uff12000"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted": "".join('"' + line.replace(",", '" , "') + '"\n' for line in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", "\xa0, "),
    "blank rows": "\n" + CLEAN.replace("\n", "\n \n,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Pipes, as built\n" + SEMICOLONS,
    "padded title": "Pipes,,,\nRevision,3,,\n,,,\n" + CLEAN,
    "group headings": ",Route,Data,\n" + CLEAN,
    "units row": CLEAN.replace(" [m],price", ",price\n,,[m],-"),
    "wrapped heading": CLEAN.replace("length [m]", '"length\n[m]"'),
    "comment": CLEAN.replace("p2", "# checked, twice\np2"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_table(way):
    assert table(SAVED[way]) == table(CLEAN)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a;x\n1;1,309\n2;1,471", {}, (1.309, 1.471)),
        ("a\tx\n1\t1.309\n2\t1.471", {}, (1.309, 1.471)),
        ("a;x\n0,5;1.200\n2;950", {}, (1200, 950)),
        ("a;x\n1;1.200\n2;950", {"decimal": ","}, (1200, 950)),
        ('a,x\n1,"1,200"\n2,"12,34,567"', {}, (1200, 1234567)),
        ("x\n1,5\n2\n2,25", {}, (1.5, 2, 2.25)),
        ("Readings\nx\n1\n2", {}, (1, 2)),
        ("Readings, raw\n\nx\n1\n2", {}, (1, 2)),
        ("Author,me\nDate,today\n\nname,x\na,1\nb,2", {}, (1, 2)),
        ("name,x,note\na,1\nb,2,spare\nc,3", {}, (1, 2, 3)),
        (",x\n0,5\n1,6", {}, (5, 6)),
        ("name,x\nfixed,1\ntotal,5", {}, (1, 5)),
    ],
)
def test_numbers(text, options, expected):
    assert table(text, **options).columns["x"].numbers == expected


def test_a_guess_is_said_aloud():
    assert "'1.309' could be 1.309 or 1309" in table("a;x\n1;1.309\n2;1.471").warnings[0]
    cyrillic = "узел,x\nбак,1".encode("cp1251")
    assert "encoding: cp1251" in table(cyrillic).warnings[0]
    assert table(cyrillic, encoding="cp1251").rows == ("бак",)


def test_rows_are_named_by_text_or_by_the_key():
    text = "node id,unit cost [USD/kg]\n10,1\n20.0,2"
    assert table(text).rows == (1, 2)
    assert table(text, key="node id").rows == (10, 20)
    assert table(text).columns["unit_cost"].units == "USD/kg"
    assert table(",x\na,1\nb,2").rows == ("a", "b")
    assert table("from,to\na,b\n\nc,d").rows == ("a", "c")
    assert table("T,x\n1.5,1\n1.6?,2\n1.7,3").rows == (1, 2, 3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,x\np,1\n\nq,", "row 4, column x: the cell is empty. Fill it in"),
        ("a,x\np,\nq,\nr,1", "row 2, column x: the cell is empty"),
        ("a,x\np,n/a\nq,1", "row 2, column x: 'n/a' is not a number"),
        ("a,x\np,ten\nq,1\nr,2", "row 2, column x: 'ten' is not a number"),
        ("a,x\np,1\n\nq,ten\nr,2\ns,3", "row 4, column x: 'ten' is not a number"),
        ("a,x\np,1\nq,nan", "row 3, column x: 'nan' is not a number"),
        ("a,x\np,1e999", "too large"),
        ("a,x\np,10²", "is not a number"),
        ("a,x\np,5%", "as a fraction"),
        ("a,x\np,(5)", "minus sign in front"),
        ("a,x\np,5 m", "any unit in the header"),
        ('a,x\np,"1,200"', "row 2, column x: '1,200' could be 1200 or 1.2. Name the decimal mark"),
        ("a;x\np;950\nq;1.200", "row 3, column x: '1.200' could be 1.2 or 1200"),
        ("a;x\np;0,5\nq;0.5", "row 3, column x: '0.5' is not a number with a decimal comma"),
        ("a,x\np,1\nq,1,200\nr,2", "row 3, column 3: '200' stands beyond the last heading"),
        ("a,x\np,1,5\nq,1,2\nr,2,5", "row 2, column 3: '5' stands beyond the last heading"),
        ("a,x,note\np,1,\nq,1,200,", "row 3: the row has a cell too many, and '1,200' may be"),
        ("a,b,x\np,1,2\nq,3\nr,4,5", "row 3, column x: the row ends after 2"),
        ('a,x\n"p,1\nq,2', "row 2: a quotation mark opens a cell"),
        ('a,x\n"p,1\n"q,2\nr,3', "row 2: a quotation mark opens a cell"),
        ("a,x\np,1\np,2", "row 3, column a: 'p' already names row 2"),
        ("a,x\np,1\n,2", "row 3, column a: the row has no name"),
        ("a,x\np,1\nq,2\nTotal,3", "row 4, column x: this row is the total"),
        ("a,x,x\np,1,2", "row 1, column 3: two columns are named 'x'"),
        ("1,2\n3,4", "row 1: the table starts with numbers"),
        ("a,x\n", "no rows below its header"),
        ("", "t.csv is empty"),
        (b"PK\x03\x04\x00", "is a workbook"),
        ("a,x\np\x1b,1", "row 2: this line holds the control character"),
    ],
)
def test_what_cannot_be_read_is_named(text, expected):
    assert expected in message(text)


def test_wrong_options_are_named():
    assert "Did you mean 'pipe'?" in message(CLEAN, key="pipes")
    assert "not a known encoding" in message(CLEAN, encoding="klingon")
    assert "row 2: this is not ascii text" in message(CLEAN, encoding="ascii")
    assert "not a decimal mark" in message(CLEAN, decimal="comma")


def test_size_limits(monkeypatch):
    monkeypatch.setattr(limits, "YAML_VALUES", 20)
    assert table(CLEAN + ",,,\n" * 50) == table(CLEAN)
    with pytest.raises(LimitExceeded, match="cells"):
        table("a,x\n" + "1,2\n" * 20)
    monkeypatch.setattr(limits, "FILE_BYTES", 20)
    with pytest.raises(LimitExceeded, match="larger"):
        table(CLEAN)


def test_any_text_gives_a_table_or_an_error():
    rng = random.Random(0)
    pieces = [*',,;;\t\n\n\n" .-[]#', "a", "b", "1", "234", "sep=", "total", "[m]", "é"]
    for _ in range(3000):
        try:
            read = table("".join(rng.choices(pieces, k=rng.randrange(25))))
        except InputError as error:
            assert "t.csv" in error.cause
        else:
            assert all(len(column.members) == len(read.rows) for column in read.columns.values())
