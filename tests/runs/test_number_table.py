import numpy as np
import pytest

from trecx.core import InputError, read_table


def read(folder, text, encoding="utf-8"):
    (folder / "table").write_bytes(text.encode(encoding))
    return read_table(folder / "table")[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        "0 1.5\n2 -2.5e-3\n",
        "# t A\r\n0\t1.5\r\n\r\n2\t\u22122.5E-3  # last",
        "800 nm pulse, measured\nt,A\n0,1.5\n2,-.0025,\n,,\n",
        "0, 1.5\r2, -2.5d-3\r",
        "sep=;\nZeit;Größe\n0;1,5\n2;-0,0025\n",
        "0\t1,5\n2\t-2,5e-3\n",
        '"t","A"\n"0","1,5"\n"2","-0,0025"\n',
    ],
)
def test_every_spelling_gives_the_same_numbers(tmp_path, text, encoding):
    np.testing.assert_array_equal(read(tmp_path, text, encoding), [[0, 1.5], [2, -0.0025]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t A\n", "line 1: no line consists of numbers"),
        ("t,A\nn/a,0\n1,2\n", "line 2: 'n/a' is not a number"),
        ("0,1\n#DIV/0!,2\n", "line 2: '#DIV/0!' is not a number"),
        ("0 1\n1 2\n2\n", "line 3: 1 columns"),
        ("0 1\n1 nan\n", "line 2: 'nan' is not a finite number"),
        ("0 1O\n1 2\n", "line 1: '1O' is not a number"),
        ("0,,1\n1,2,3\n", "line 1: '' is not a number"),
        ("0;1.5\n1,000;2.5\n", "line 2: '1,000' is ambiguous"),
        ("t,A\n0,about 1\n1,2\n2,3\n3,1\n", "line 2: .* not a whole row"),
        ("t,A\n0.5,\n1,2\n2,3\n", "line 3: 2 columns"),
        ("0 1\n1 1e999\n", "too large"),
    ],
)
def test_a_doubtful_row_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
