"""A site's gated.toml: the shipped example with its values changed, and its comments kept."""

import json
import re
from pathlib import Path

from gated.commissioning.init.wishes import Wishes

Changes = dict[tuple[str, str], object]
"""By table and key. None turns the key into a comment."""

_WAIVED: Changes = {
    ("beam", "require_pointing"): False,
    ("clearinghouse", "required"): False,
    ("clock", "required"): False,
    # A trial's catalog may be any handful of objects, and it is tried by day as well.
    ("beam", "extra_margin"): None,
    ("beam", "sun_avoidance"): None,
    ("catalog", "min_objects"): None,
}
_TRIAL_HEADING = """\
# A TRIAL of gated, which no laser may obey: it does not ask where the mount points, whether the
# clock is right, or whether the Clearinghouse approves. `gated doctor` lists what is waived.
"""
_LEAST_SHARE_OF_FIRST_CATALOG = 0.9
_TABLE = re.compile(r"#?\[+([\w.]+)\]+")
_SETTING = re.compile(r'(?:# ?)?(\w+) = ((?:"[^"]*"|[^#"])*?)(\s+#.*)?')
_COMMENT_COLUMN = 30


def config_text(example: str, wishes: Wishes, objects: int | None) -> str:
    """`objects` is the size of the wished catalog file."""

    def place(path: Path) -> str:
        # Relative where it can be, so that a copy of the folder does not share the storage.
        return str(path.relative_to(wishes.folder) if path.is_relative_to(wishes.folder) else path)

    changes: Changes = {
        ("site", "latitude_deg"): wishes.site.latitude_deg,
        ("site", "longitude_deg"): wishes.site.longitude_deg,
        ("site", "height_m"): wishes.site.height_m,
        ("beam", "target"): wishes.target,
        ("beam", "diameter"): wishes.diameter,
        ("clearinghouse", "folder"): place(wishes.storage / "pam"),
        ("mqtt", "url"): f"mqtts://127.0.0.1:{wishes.port}",
        ("mqtt", "ca_file"): "tls/ca.crt",
        ("mqtt", "cert_file"): "tls/gated.crt",
        ("mqtt", "key_file"): "tls/gated.key",
        ("http", "listen"): wishes.listen,
        ("storage", "directory"): place(wishes.storage),
    }
    if wishes.catalog is not None:
        changes["catalog", "source"] = "file"
        changes["catalog", "path"] = place(wishes.catalog)
        changes["catalog", "min_objects"] = int((objects or 0) * _LEAST_SHARE_OF_FIRST_CATALOG)
    if wishes.catalog is not None or wishes.trial:
        # A site with a file may have no internet, and a trial should ask little of CelesTrak.
        changes["catalog", "refresh"] = changes["catalog", "supplemental"] = None
    example = example.replace("/var/lib/gated/", f"{place(wishes.storage)}/")
    example = example.replace(" Replace these.", "")
    if wishes.trial:
        return _TRIAL_HEADING + _changed(example.partition("\n")[2], changes | _WAIVED)
    return _changed(example, changes)


def _changed(text: str, changes: Changes) -> str:
    lines, table, left = [], "", dict(changes)
    for line in text.splitlines():
        if heading := _TABLE.match(line):
            table = heading[1]
        elif (setting := _SETTING.fullmatch(line)) and (table, setting[1]) in left:
            value, comment = left.pop((table, setting[1])), (setting[3] or "").strip()
            if value is None:
                start = f"#{setting[1]} = {setting[2]}"
            else:
                start = f"{setting[1]} = {json.dumps(value, ensure_ascii=False)}"
            line = f"{start:{_COMMENT_COLUMN - 1}} {comment}".rstrip()
        lines.append(line)
    if left:
        raise LookupError(f"the shipped example lacks {list(left)}")
    return "\n".join(lines) + "\n"
