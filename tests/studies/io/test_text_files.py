import pytest

from structural import InputError
from studies.io.text_files import read_text

TEXT = 'grade = "7°"\nname = "Khéops"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_common_way_of_saving_gives_the_same_text(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a", limit_bytes=1000) == TEXT


@pytest.mark.parametrize("content", [b"", b"x" * 100])
def test_an_empty_file_and_one_at_the_limit_are_read(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert read_text(tmp_path / "a", limit_bytes=100) == content.decode()


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"PK\x03\x04\x14\x00\x06\x00", "is not a text file"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "is not a text file"),
        (bytes(50), "is not a text file"),
        (b"x" * 101, "is larger than 100 bytes"),
    ],
)
def test_binary_and_huge_files_are_refused(tmp_path, content, fault):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=fault):
        read_text(tmp_path / "a", limit_bytes=100)


@pytest.mark.parametrize(
    ("name", "fault"), [("absent", "does not exist"), (".", "is a folder"), ("x" * 300, "cannot be read")]
)
def test_what_is_no_file_is_refused(tmp_path, name, fault):
    with pytest.raises(InputError, match=fault):
        read_text(tmp_path / name, limit_bytes=100)
