"""What was asked about one beam, what was found, and whether that still applies."""

import math
from dataclasses import dataclass, replace

from gated.daemon.planning.in_worker import Planned
from gated.equipment.aircraft.settings import AircraftSettings
from gated.gate.airspace import Airspace
from gated.planning.aircraft.aim import SLACK_RAD, Aim
from gated.planning.aircraft.limits import FORESIGHT_S
from gated.planning.setup import BeamSetup

_LONGEST_WAIT_S = 10.0
_SPARE_DEG = 0.1 * math.degrees(SLACK_RAD)


@dataclass(frozen=True)
class Question:
    setup: BeamSetup
    """As the config has it."""
    stray_deg: float
    aim: Aim

    @classmethod
    def about(cls, setup: BeamSetup, planned: Planned | None, time_s: float) -> "Question | None":
        end_s = time_s + _LONGEST_WAIT_S + FORESIGHT_S + setup.lead_s
        aim = planned and Aim.along(planned.track, time_s - 1, end_s)
        return cls(setup, planned.stray_deg, aim) if planned and aim else None

    @property
    def whole_setup(self) -> BeamSetup:
        """With all that the plan lets the light stray, as in a leading mount's corridor."""
        return self.setup.widened(max(self.stray_deg - self.setup.stray_deg, 0.0))


class Check:
    """The newest answer for one beam."""

    def __init__(self) -> None:
        self._settings: AircraftSettings | None = None
        self._question: Question | None = None
        self._airspace = Airspace()
        self._compared: tuple[Planned, bool] | None = None

    def note(
        self, settings: AircraftSettings, question: Question | None, airspace: Airspace
    ) -> None:
        self._settings, self._question, self._airspace = settings, question, airspace
        self._compared = None

    def doubt(self, text: str) -> None:
        self._airspace = replace(self._airspace, doubts=(text,))

    def applies(
        self, settings: AircraftSettings, setup: BeamSetup, planned: Planned | None
    ) -> bool:
        """A new plan for the same direction keeps the answer, so it costs no beam time."""
        asked, found = self._question, self._airspace
        if asked is None or planned is None or (settings, setup) != (self._settings, asked.setup):
            return False
        if self._compared is None or self._compared[0] is not planned:
            period = found.start_s, max(found.start_s, found.end_s) + setup.lead_s
            new = Question.about(setup, planned, found.start_s)
            same = new is not None and asked.aim.covers(new.aim, *period)
            self._compared = planned, same and planned.stray_deg <= asked.stray_deg + _SPARE_DEG
        return self._compared[1]

    def airspace(
        self, settings: AircraftSettings | None, setup: BeamSetup, planned: Planned | None
    ) -> Airspace | None:
        if settings is None:
            return None
        if self.applies(settings, setup, planned):
            return self._airspace
        return Airspace(doubts=self._airspace.doubts)
