import json
import re

import jsonschema
import pytest

from gated.protocol import Topics
from tests.protocol.schemas import FOLDER, MODELS, PAGE, page_with_tables, schema_of

STALE = "out of date: run python -m tests.protocol.schemas"
EXAMPLES = re.findall(r"### (\S+)\n\n```json\n(.*?)```", PAGE.read_text(), flags=re.DOTALL)


def test_the_published_schemas_are_those_of_the_models():
    published = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}
    assert published == {name: schema_of(name) for name in MODELS}, STALE


def test_the_field_tables_are_those_of_the_models():
    assert set(re.findall(r"<!-- fields: (\S+) -->", PAGE.read_text())) == set(MODELS)
    assert PAGE.read_text() == page_with_tables(), STALE


def test_every_topic_is_in_the_table_of_topics():
    names = [name for name, member in vars(Topics).items() if isinstance(member, property)]
    assert len(names) >= 6
    for name in names:
        assert f"\n| `{getattr(Topics('b'), name).removeprefix('gated/b/')}` |" in PAGE.read_text()


@pytest.mark.parametrize(("name", "example"), EXAMPLES, ids=[name for name, _ in EXAMPLES])
def test_each_example_fits_its_schema_before_and_after_the_model(name, example):
    jsonschema.validate(json.loads(example), schema_of(name))
    jsonschema.validate(json.loads(MODELS[name].decode(example).encode()), schema_of(name))


@pytest.mark.parametrize(
    "change", [{"state": "on"}, {"schema": 2}, {"valid_until": "soon"}, {"seq": -1}]
)
def test_the_command_schema_refuses_a_bad_command(change):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(json.loads(dict(EXAMPLES)["command"]) | change, schema_of("command"))
