"""The docs that list what the code has."""

import re

from gated.daemon.reporting.metrics import STOPPING, Metrics
from gated.gate.decision import REASON_CODES, RULES
from gated.gate.rules.broker import FAULT
from tests.support.needs import ROOT


def doc(name):
    return (ROOT / "docs" / name).read_text()


def test_the_metrics_reference_lists_every_metric_with_its_type_and_labels():
    rows = re.findall(r"(?m)^\| `(gated_\w+)` \| (\w+) \|([^|]*)\|", doc("metrics.md"))
    listed = {name: (kind, tuple(re.findall(r"`(\w+)`", labels))) for name, kind, labels in rows}
    made = {}
    for family in Metrics("live").families:
        (metric,) = family.describe()
        name = metric.name + "_total" * (metric.type == "counter")
        made[name] = (metric.type, family._labelnames)
    assert listed == made


def test_the_operating_manual_lists_every_rule_and_reason_code():
    rows = re.findall(r"(?m)^\| (?:`(\w+)` )?\| (?:`(\w+)` )?\|", doc("operating.md"))
    assert {rule for rule, _ in rows if rule} == set(RULES)
    assert {code for _, code in rows if code} == {*REASON_CODES, FAULT, STOPPING}


def test_the_fault_table_names_every_fault_test_and_only_tests_that_exist():
    def tests_in(*paths):
        return {name for path in paths for name in re.findall(r"def (test_\w+)", path.read_text())}

    named = set(re.findall(r"`(test_\w+)`", doc("faults.md")))
    assert tests_in(ROOT / "tests/daemon/test_faults.py") <= named
    assert named <= tests_in(*(ROOT / "tests").rglob("test_*.py"))


def test_the_architecture_names_only_files_that_exist():
    named = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", doc("architecture.md"))
    assert len(named) > 20
    assert [n for n in named if not ((ROOT / "gated" / n).exists() or (ROOT / n).exists())] == []


def test_every_link_between_the_pages_leads_somewhere():
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
        return {re.sub(r"[^\w -]", "", each).strip().lower().replace(" ", "-") for each in headings}

    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
