"""The options file as editors save it, and examples made of its options."""

import pytest

from satdnf.blackbox.explaining.options_file import read_options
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
    for text, message in ("-a two", "'two' is not one of"), ("'-a", "no closing quotation"):
        with pytest.raises(InputError, match=message):
            options.example(text)


def test_lines_that_may_be_meant_otherwise_get_a_warning(tmp_path):
    (tmp_path / "o").write_text("-a#b\n-I src\n-c\t# why\n")
    blank, comment = read_options(tmp_path / "o").warnings
    assert "o:2: '-I src' is passed as one argument" in blank
    assert "o:3: " in comment and "comment on a line of its own" in comment


TOML = """require = ["lto -> not 'level=-O0'", "lto or 'style=--style é'  # why"]
[options]
lto = "-flto"
level = ["-O0", "-O2"]
style = [["--style", "é"], ""]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_values_and_requirements(tmp_path, encoding):
    (tmp_path / "o.TOML").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    options = read_options(tmp_path / "o.TOML")
    assert options.names == ("lto", "level=-O0", "level=-O2", "style=--style é", "style=")
    assert options.words == (("-flto",), ("-O0",), ("-O2",), ("--style", "é"), ())
    assert (options.choices, options.warnings) == ((("level", (1, 2)), ("style", (4, 3))), ())
    examples = ["-flto -O2", "lto level=-O2", "--style é", "-flto", ""]
    assert [options.require(options.example(x)) for x in examples] == [True] * 3 + [False] * 2
    with pytest.raises(InputError, match="'level' has two values"):
        options.example("-O0 -O2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": no options"),
        ('lto = "-flto"', ":1: 'lto' is not known here"),
        ("[options]\nlto = -flto", ":2: not valid TOML at column 7"),
        ('[options]\na = "-a"\na = "-b"\n', ":3: not valid TOML"),
        ("[options]\n\na = true", ":3: 'a' must be an argument"),
        ("[options]\na = []", ":2: 'a' must be an argument"),
        ("[options]\njobs = [1, 2]", ":2: 'jobs' has a value that is neither text"),
        ('[options]\na = ["-x", ["-x"]]', ":2: 'a' gives 'a=-x' twice"),
        ('[options]\na.b = "-x"', ":2: .* name with a dot"),
        ('[options]\na = "\\u0000"', ":2: .* zero byte"),
        ('[options]\na = "-a"\nrequire = ["a"]', ":3: 'require' must come before"),
        ('require = [1]\n[options]\na = "-a"', ":1: 'require' must be a list of rules"),
        ('require = [\n"a and",\n]\n[options]\na = "-a"', ":2: require 'a and': "),
        ('require = ["ltoo"]\n[options]\nlto = "-a"', ":1: .* did you mean 'lto'"),
        ('require = ["j == 2"]\n[options]\nj = ["1", "2"]', ":1: .* as in 'j=2'"),
        ("[options]\na = " + "[" * 5000, ": lists are nested too deeply"),
        ("a." * 5000 + "a = 1", ":1: a key has more than"),
        ("#" * 2**21, ": longer than the limit"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_toml(tmp_path, text, message):
    (tmp_path / "o.toml").write_text(text)
    with pytest.raises(InputError, match=f"o.toml{message}"):
        read_options(tmp_path / "o.toml")
