import pytest

from structural import InputError
from studies.io.tables import read_table


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", expect=["size"])

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "size,u\n2,1.125\n0.5,1.25\n",
        "Size (mm);U\r\n2;1,125\r\n0,5;1,25\r\n",
        'size,u\n2,"1,125"\n"0,5","1,25"',
        "sep=;\nsize;u\n2;1.125\n0.5;1.25\n",
        "size\tu\n2\t1.125\n\n0.5\t1.25\n",
        "# size  u\n  2   1.125\n 0.5  1.25\n",
        "| size | u |\n|---|---|\n| 2 | 1.125 |\n| 0.5 | 1.25 |\n",
        "Mesh study,\n,\nsize,u\n2,1.125\nsize,u\n0.5,1.25\nExported from a spreadsheet,\n",
        "```csv\nsize,u\n2,1.125\n0.5,1.25\n```\n",
        "mesh,size,u\n#1,2,1.125\n#old,1,1.2\nfine,0.5,1.25\n",
        "size,u\n#4,1\n2,1.125\n# 1,1.2\n0.5,1.25\n",
        ",size,u\n0,2,1.125\n1,0.5,1.25\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, text, encoding):
    table = read(text, encoding)
    assert [table.numbers(table.find(name)) for name in ("size", "u")] == [[2, 0.5], [1.125, 1.25]]


@pytest.mark.parametrize("count", ["18000", "18,000", "18.000", "18 000", "1.8e4", "18000.0"])
def test_a_count_may_have_its_thousands_parted(read, count):
    table = read(f"size;cells\n1;{count}\n2;980\n")
    assert table.counts(table.find("cells")) == [18000, 980]


def test_a_header_gives_a_name_and_a_unit(read):
    column = read("size,Tip Deflection [mm]\n1,2\n").columns[1]
    assert (column.name, column.unit) == ("tip_deflection", "mm")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no table"),
        ("a,u\n1,2\n", "no column headed size"),
        ("size,u\n", "no rows"),
        ("run,size,u\na,1,2\nb,2,3\nTotal,3,5\n", "line 4.*sum up.*another name"),
        ("size,u,u\n1,2,3\n", "two columns"),
        ("size,u,U (m)\n1,2,3\n", "both give u"),
        ("size,u\n1,2,5\n", "line 2.*no header"),
        ("size,u\n1,2\n2,\n", "line 3.*not a number"),
        ("size,u\n1,#DIV/0!\n", "line 2.*not a number"),
        ("size,u\n1,1e999\n", "line 2.*not a number"),
        ("size\tu\n1\t1,234\n", "may mean 1.234 or 1234"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        (table := read(text)).numbers(table.find("u"))
