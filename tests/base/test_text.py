import gzip

import pytest

from gated.base.errors import InputError
from gated.base.text import decode, iter_lines, read_text, read_toml


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, end):
    assert decode(f"Türksat\u00a05A{end}-1{end}".encode(encoding), "x") == "Türksat 5A\n-1\n"


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf_8_file():
    assert decode("é".encode() + b"\xe9", "x") == "éé"


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = '<?xml version="1.0" encoding="windows-1251"?><a>Космос</a>'
    assert decode(text.encode("cp1251"), "x") == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04...", "zip archive or a workbook"),
        (b"abc\0def and more", "NUL"),
        ("abc".encode("utf-16")[:-1], "cut short"),
        (gzip.compress(b"abc" * 100)[:-5], "gzip data is cut short"),
        (gzip.compress(b"a" * 3 * 2**20), "limit of 1 MB"),
        (b"a" * (2**20 + 1), "limit of 1 MB"),
    ],
    ids=["workbook", "binary", "cut UTF-16", "cut gzip", "gzip bomb", "large"],
)
def test_what_is_not_usable_text_is_refused_with_its_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content), limit_bytes=2**20)


def test_lines_are_the_same_across_the_blocks_they_are_split_in():
    text = "abc\n\n\n" * 100_000
    assert list(iter_lines(text)) == text.splitlines()


def test_toml_from_a_word_processor_is_read(saved):
    content = "name\u00a0= \u201cmain\u201d\r\nlongitude = \u2212156.25\r\n".encode("utf-16")
    assert read_toml(saved(content)) == {"name": "main", "longitude": -156.25}


def test_valid_toml_keeps_every_character_of_its_strings(saved):
    assert read_toml(saved('key = "a\u00a0\u2013\u2019"')) == {"key": "a\u00a0\u2013\u2019"}


@pytest.mark.parametrize(
    ("line", "advice"),
    [("a = 20,7", "point"), ("a = 10km", "need quotes"), (r'a = "C:\gated"', "single quotes")],
)
def test_bad_toml_names_the_line_and_the_fix(saved, line, advice):
    with pytest.raises(InputError, match=f"line 2.*{advice}"):
        read_toml(saved(f"# site\n{line}\n"))
