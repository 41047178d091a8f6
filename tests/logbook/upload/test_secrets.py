import html
from urllib.parse import quote_plus

import pytest

from foxstation.errors import InputError
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from tests.support.services import SECRET


@pytest.fixture
def secrets(tmp_path):
    def write(text, mode=0o600, encoding="utf-8"):
        path = tmp_path / "secrets.toml"
        path.write_text(text, encoding)
        path.chmod(mode)
        return UploadServiceSecrets("qrz", path)

    return write


def test_the_environment_comes_before_the_file(secrets, monkeypatch):
    found = secrets('[QRZ]\r\nKey\u00a0= "filed"', encoding="utf-16")
    assert found.required("key") == "filed"
    monkeypatch.setenv("FOXSTATION_QRZ_KEY", "given")
    assert found.required("key") == "given"


def test_several_secrets_are_a_list_or_one_alone_or_words_in_the_environment(secrets, monkeypatch):
    assert secrets("[qrz]").several("urls") == []
    assert secrets('[qrz]\nurls = "a://1"').several("urls") == ["a://1"]
    assert secrets('[qrz]\nurls = ["a://1 ", "b://2"]').several("urls") == ["a://1", "b://2"]
    with pytest.raises(InputError, match="quotes"):
        secrets("[qrz]\nurls = [1]").several("urls")
    monkeypatch.setenv("FOXSTATION_QRZ_URLS", "c://3 d://4")
    assert secrets("[qrz]").several("urls") == ["c://3", "d://4"]


def test_the_group_of_an_installed_stations_folder_may_read_the_file(secrets, tmp_path):
    tmp_path.chmod(0o2770)
    assert secrets('[qrz]\nkey = "filed"', 0o640).required("key") == "filed"
    with pytest.raises(InputError, match="chmod 640"):
        secrets('[qrz]\nkey = "filed"', 0o644).required("key")


@pytest.mark.parametrize(
    ("text", "mode", "mend"),
    [
        ('[qrz]\nkey = "4711"', 0o640, "chmod 600"),
        ("[qrz]\nab4711\n", 0o600, "line 2"),
        ("[qrz]\nkey = 4711", 0o600, "quotes"),
        ('[qrz]\nkey = "4711\\n"', 0o600, "enter it again"),
        ('key = "4711"', 0o600, r"under \[qrz\].*FOXSTATION_QRZ_KEY"),
    ],
)
def test_a_faulty_file_is_explained_without_showing_the_secret(secrets, text, mode, mend):
    with pytest.raises(InputError, match=mend) as caught:
        secrets(text, mode).required("key")
    assert "4711" not in str(caught.value).rpartition("secrets.toml")[2]


@pytest.mark.parametrize(
    "echo", [html.escape(SECRET), quote_plus(SECRET), html.escape(SECRET.replace("-", "").upper())]
)
def test_an_echoed_secret_is_neither_shown_nor_stored(log, logbook, server, upload, echo):
    log("W1AW")
    server.script = [(400, f"No \x1b[2J{echo}")]
    assert upload("clublog").refused[0][1] == "No [2J***"
    assert b"s3cr" not in logbook.path.read_bytes().lower()


@pytest.mark.parametrize(
    "url", ["http://qrz.invalid", "https://me:4711@qrz.invalid", "qrz.invalid", "https://[", ""]
)
def test_an_address_that_would_expose_a_secret_or_is_none_is_refused(uploader, url):
    with pytest.raises(InputError, match=r"qrz\.url") as caught:
        uploader("qrz", qrz={"url": url})
    assert "4711" not in str(caught.value)
