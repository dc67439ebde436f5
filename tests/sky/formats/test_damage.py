import pytest

from tests.support.direction_files import SAMPLES, fuzz


@pytest.mark.parametrize("kind", SAMPLES)
def test_any_damage_ends_in_a_result_or_a_clear_error(tmp_path, kind):
    reader, text = SAMPLES[kind]
    (tmp_path / "file").write_text(text)
    reader(tmp_path / "file")
    assert {accepted for _, accepted in fuzz(kind, tmp_path / "file", 0, 100)} == {True, False}
