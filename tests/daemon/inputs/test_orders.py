import pytest

from gated.base.errors import InputError
from gated.daemon.inputs.orders import (
    FILE_NAMES,
    OrderBook,
    Orders,
    OrdersLost,
    load_orders,
    save_orders,
)
from gated.protocol import BlanketClosure

ORDERS = {
    "main": Orders(
        target="moon",
        replaces_target="mars",
        holds=("held: crew on the roof",),
        blankets=(BlanketClosure(id="a1", start=1.8e9, end=1.8e9 + 60, reason="launch"),),
    )
}
VERSION_1 = """{"version": 1,
"sha256": "3c2982d406dddd735785feeb86babdf40ac18074ed42a9a9e9bd8a5036688393",
"beams": {"main": {"target": "moon", "replaces_target": "mars",
  "holds": ["held: crew on the roof"],
  "blankets": [{"id": "a1", "start": "2027-01-15T08:00:00.000Z", "end": "2027-01-15T08:01:00.000Z",
                "reason": "launch"}]}}}"""


def test_a_version_1_file_is_read(tmp_path):
    (tmp_path / "state.json").write_text(VERSION_1)
    assert load_orders(tmp_path) == ORDERS


def test_a_newer_version_is_refused(tmp_path):
    save_orders(tmp_path, ORDERS)
    (tmp_path / "state.json").write_text('{"version": 3}')
    with pytest.raises(InputError, match="version 3"):
        load_orders(tmp_path)


def test_shorter_orders_replace_longer_ones_without_resizing_the_files(tmp_path):
    save_orders(tmp_path, ORDERS)
    sizes = [(tmp_path / name).stat().st_size for name in FILE_NAMES]
    save_orders(tmp_path, {"main": Orders()})
    assert load_orders(tmp_path) == {"main": Orders()}
    assert [(tmp_path / name).stat().st_size for name in FILE_NAMES] == sizes


@pytest.mark.parametrize("name", FILE_NAMES)
@pytest.mark.parametrize(
    "damage", ["", "\0\xff", "[]", '{"version": "x"}', VERSION_1[:99], VERSION_1.replace("oo", "o")]
)
def test_either_copy_may_be_damaged(tmp_path, name, damage):
    save_orders(tmp_path, ORDERS)
    (tmp_path / name).write_text(damage)
    assert load_orders(tmp_path) == ORDERS


def test_with_both_copies_damaged_every_beam_is_held(tmp_path):
    assert OrderBook(tmp_path, dict).admit(["main"]) == {"main": Orders()}
    for name in FILE_NAMES:
        (tmp_path / name).write_text("?")
    with pytest.raises(OrdersLost):
        load_orders(tmp_path)
    assert "state is lost" in OrderBook(tmp_path, dict).admit(["main"])["main"].holds[0]


async def test_orders_that_cannot_be_saved_hold_the_gates_until_they_can(tmp_path):
    book = OrderBook(tmp_path / "gone", dict)
    await book.save()
    assert "cannot be saved" in book.unsaved
    (tmp_path / "gone").mkdir()
    await book.save()
    assert book.unsaved is None


async def restart(folder, *beam_ids, **ordered):
    """Starts with these beams, and returns their orders as they were before `ordered` is saved."""
    in_force = {}
    book = OrderBook(folder, lambda: in_force)
    admitted = book.admit(beam_ids)
    in_force |= admitted | ordered
    await book.save()
    return admitted


async def test_a_hold_follows_a_beam_there_and_back(tmp_path):
    await restart(tmp_path, "a", "other")
    assert (await restart(tmp_path, "b", "other", b=Orders(holds=("crew",))))["b"] == Orders()
    back = await restart(tmp_path, "a", "other")
    assert back["a"].holds == ("held because the beam b left the config as this one joined: crew",)
    assert back["other"] == Orders()


async def test_a_release_of_the_new_name_lasts_and_the_old_name_keeps_its_hold(tmp_path):
    await restart(tmp_path, "a", a=Orders(holds=("crew",)))
    assert (await restart(tmp_path, "b", b=Orders()))["b"].holds
    assert await restart(tmp_path, "b") == {"b": Orders()}
    back = await restart(tmp_path, "a", "b", "c")
    assert back == {"a": Orders(holds=("crew",)), "b": Orders(), "c": Orders()}


async def test_a_new_name_is_held_where_its_target_may_not_be_the_last_that_was_ordered(tmp_path):
    await restart(tmp_path, "a", a=Orders(target="moon"))
    assert "its target was moon" in (await restart(tmp_path, "b", b=Orders()))["b"].holds[0]
    await restart(tmp_path, "b", b=Orders(target="moon", replaces_target="mars"))
    assert (await restart(tmp_path, "a", a=Orders(target="moon")))["a"].holds
    await restart(tmp_path, "b", b=Orders())
    assert "its target was that of the config" in (await restart(tmp_path, "a"))["a"].holds[0]


async def test_a_beam_that_joins_beside_a_held_one_is_not_held(tmp_path):
    await restart(tmp_path, "a", a=Orders(holds=("crew",)))
    assert (await restart(tmp_path, "a", "b"))["b"] == Orders()
