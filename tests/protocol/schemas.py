"""Writes docs/schemas/ and the field tables of docs/protocol.md from the models.

python -m tests.protocol.schemas
"""

import json
import re

from gated import protocol
from gated.protocol.shutter import ShutterReport
from tests.support.needs import ROOT

PAGE = ROOT / "docs" / "protocol.md"
FOLDER = ROOT / "docs" / "schemas"
MODELS = {
    "command": protocol.Command,
    "schedule": protocol.Schedule,
    "status": protocol.Status,
    "pointing": protocol.Pointing,
    "inhibit": protocol.Inhibit,
    "shutter": ShutterReport,
    "control": protocol.ControlRequest,
    "control-reply": protocol.ControlReply,
}
SENT_BY_THE_DAEMON = {"command", "schedule", "status", "control-reply"}


def schema_of(name):
    schema = MODELS[name].model_json_schema()
    for part in (schema, *schema.get("$defs", {}).values()):
        for field in part["properties"].values():
            field.pop("title", None)
    if name in SENT_BY_THE_DAEMON:
        schema["required"].insert(0, "schema")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _type_in_words(field, schema):
    if "$ref" in field:
        part = schema["$defs"][field["$ref"].rpartition("/")[2]]
        return "{" + ", ".join(f"`{name}`" for name in part["properties"]) + "}"
    if choices := field.get("enum") or ([field["const"]] if "const" in field else None):
        return ", ".join(f"`{choice}`" for choice in choices)
    if "anyOf" in field:
        return " or ".join(_type_in_words(option, schema) for option in field["anyOf"])
    if field["type"] == "array":
        return f"list of {_type_in_words(field['items'], schema)}"
    return "time" if field.get("format") == "date-time" else field["type"]


def _table(name):
    schema = schema_of(name)
    rows = ["| Field | Type | Required | Meaning |", "|---|---|---|---|"]
    for key, field in schema["properties"].items():
        meaning = " ".join(field.get("description", "").split())
        required = "yes" if key in schema["required"] else "no"
        rows.append(f"| `{key}` | {_type_in_words(field, schema)} | {required} | {meaning} |")
    return "\n".join([" ".join(schema["description"].split()), "", *rows])


def page_with_tables():
    return re.sub(
        r"(<!-- fields: (\S+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}{_table(match[2])}\n{match[3]}",
        PAGE.read_text(),
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for name in MODELS:
        (FOLDER / f"{name}.json").write_text(json.dumps(schema_of(name), indent=2) + "\n")
    PAGE.write_text(page_with_tables())
