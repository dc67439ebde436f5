import pytest

from gated.base.errors import InputError
from gated.protocol import Topics


def test_topics_lie_under_the_prefix_and_the_beam():
    assert Topics("main").command == "gated/main/command"
    assert Topics("b-2", "site/laser").control_reply == "site/laser/b-2/control/reply"


@pytest.mark.parametrize("beam_id", ["", "+", "#", "a/b", "a b", "main\n", "$SYS", "x" * 65])
def test_an_id_cannot_hold_a_wildcard_or_a_level(beam_id):
    with pytest.raises(InputError, match="beam id"):
        Topics(beam_id)


@pytest.mark.parametrize("prefix", ["", "/gated", "gated/", "a/+", "#", "$SYS"])
def test_a_prefix_cannot_hold_a_wildcard_or_an_empty_level(prefix):
    with pytest.raises(InputError, match="prefix"):
        Topics("main", prefix)


@pytest.mark.parametrize("mode", ["replay", "demo"])
@pytest.mark.parametrize("prefix", ["gated", "gated/main", "GATED"])
def test_only_a_live_daemon_may_use_the_live_prefix(prefix, mode):
    with pytest.raises(InputError, match="kept for live"):
        Topics("main", prefix, mode)
