"""The default keep-out against crossings found from element sets that the fit never saw."""

import json
from bisect import bisect_right
from functools import cache

from gated.base.times import parse_time
from gated.catalog.archive import known as archive


def test_replay_covers_99_percent_of_the_reference_and_stays_mostly_open(
    cli, shared_data, monkeypatch
):
    # The eight beams read the same files, which need to be parsed only once.
    monkeypatch.setattr(archive, "read_elements", cache(archive.read_elements))
    reference = json.loads((shared_data / "reference/hindsight-2026-08-18.json").read_text())
    start_s = parse_time(reference["start"])
    crossings = covered = open_s = in_view_s = 0
    for beam in reference["beams"]:
        outcome = cli(
            *("replay", "--archive", shared_data / "active-2026-08", "--format", "json"),
            *("--site", beam["site"], "--target", beam["target"], "--start", reference["start"]),
            *("--duration", f"{reference['hours']}h"),
            *("--beam-diameter", f"{reference['beam_diameter_km']}km"),
        )
        assert outcome.code == 0, outcome.stderr
        document = json.loads(outcome.stdout)
        starts_s, ends_s = (
            [parse_time(closure[edge]) - start_s for closure in document["closures"]]
            for edge in ("start", "end")
        )
        for _, enter_s, leave_s in beam["crossings"]:
            index = bisect_right(starts_s, enter_s) - 1
            covered += index >= 0 and leave_s <= ends_s[index]
        crossings += len(beam["crossings"])
        open_s += document["summary"]["open_s"]
        in_view_s += document["summary"]["in_view_s"]

    print(f"covered {covered / crossings:.2%}, open {open_s / in_view_s:.2%}")
    assert crossings == 3421
    assert covered / crossings >= 0.993
    # The aim is 93%, which the cover has been put before. This holds what docs/model.md reports.
    assert open_s / in_view_s >= 0.905
