import pytest

from tests.support.fuzz import KINDS, try_damaged


@pytest.mark.parametrize("kind", KINDS)
def test_any_damage_ends_in_a_sound_result_or_a_clear_error(tmp_path, kind):
    accepted = [try_damaged(kind, seed, tmp_path) for seed in range(50)]
    assert 0 < sum(accepted) < len(accepted)
