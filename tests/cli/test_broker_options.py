import pytest

from gated.base.errors import InputError
from gated.cli.broker_options import find_site

NO_OPTIONS = [None] * 6


def site_of(folder, text):
    (folder / "gated.toml").write_text(text)
    return find_site(folder / "gated.toml", look=False)


@pytest.mark.parametrize(
    ("text", "beam"),
    [
        ('[[beam]]\nid = "north"', "north"),
        ('[beam]\nid = "north"', "north"),
        ('[[beam]]\nid = "north"\n[[beam]]\nid = "main"', "main"),
        ("", "main"),
    ],
)
def test_the_beam_is_the_only_one_or_main(tmp_path, text, beam):
    assert site_of(tmp_path, text).only_beam() == beam


def test_of_several_beams_none_is_guessed(tmp_path):
    with pytest.raises(InputError, match="give --beam: the config has north, south"):
        site_of(tmp_path, '[[beam]]\nid = "north"\n[[beam]]\nid = "south"').only_beam()


@pytest.mark.parametrize("name", ["secret", "mqtt-password"])
def test_the_sites_password_goes_only_with_its_own_user(tmp_path, name):
    (tmp_path / name).write_text("sesame\r\n")
    text = '[mqtt]\nurl = "mqtt://127.0.0.1:2"\nprefix = "dome/2"\nusername = "gated"\n'
    site = site_of(tmp_path, text + 'password_file = "secret"' * (name == "secret"))
    broker = site.broker(*NO_OPTIONS)
    assert (broker.url, broker.password, site.prefix) == ("mqtt://127.0.0.1:2", "sesame", "dome/2")
    assert site.broker(None, "ana", *NO_OPTIONS[2:]).password is None


def test_a_slip_under_mqtt_is_named(tmp_path):
    with pytest.raises(InputError, match=r"mqtt\.prefx"):
        site_of(tmp_path, '[mqtt]\nprefx = "dome"')
