"""The options file as editors save it, and examples made of its options."""

import pytest

from satdnf.blackbox.options_file import read_options
from satdnf.errors import InputError

TEXT = "# flags\n-O2\n\n  -DNAME='a b'\t\n-Dé # part of the option\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_each_line_is_one_option(tmp_path, encoding, line_end):
    path = tmp_path / "options.txt"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_options(path).names == ("-O2", "-DNAME='a b'", "-Dé # part of the option")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", ": no options"),
        (b"# only this\n\n", ": no options"),
        (b"-a\n-b\n -a\n", ":3: '-a' is already on line 1"),
        (b"-a\n-b\0\n", ":2: a zero byte"),
        (b"# caf\xe9\n-a\n-D\xe9\n", ":3: unknown encoding"),
    ],
)
def test_bad_files(tmp_path, data, message):
    path = tmp_path / "options.txt"
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"options.txt{message}"):
        read_options(path)


def test_examples_are_quoted_as_for_a_shell(tmp_path):
    (tmp_path / "o").write_text("-a\ntwo words\n-b")
    options = read_options(tmp_path / "o")
    assert options.example("-b 'two words'") == [False, True, True]
    assert options.example("") == [False] * 3
    for text, message in ("-a two", "'two' is not in"), ("'-a", "no closing quotation"):
        with pytest.raises(InputError, match=message):
            options.example(text)
