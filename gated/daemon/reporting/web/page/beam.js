// One beam's section of the page.

import { aircraftClosuresOf } from "./feed.js";
import { gateOf } from "./gate.js";
import { mountOf, showCatalog, showEquipment, showRules } from "./health.js";
import { drawSky, isCurrent } from "./sky.js";
import {
  clockOf, count, countdown, directionOf, duration, element, sentence, setChildren, setText, withShortTimes,
} from "./text.js";
import { closedSeconds, drawClosures, drawShares } from "./timeline.js";

const NEAR_S = 600;
const SOON_S = 10;
const DETAILS_EVERY_MS = 240;
const REASONS_SHOWN = 3;
const CLOSURE_LINES = 8;
const SATELLITES_SHOWN = 3;
export const WORDS = { ON: "ON", OFF: "OFF", LOST: "NO DATA" };

export class BeamSection {
  root = document.getElementById("beam").content.firstElementChild.cloneNode(true);
  #detailed = { atMs: -Infinity, state: null };
  #limits = null;

  #find(selector) {
    return this.root.querySelector(selector);
  }

  /** Returns the state shown, and the seconds until the beam closes. */
  show(feed, beam) {
    const nowS = feed.nowS;
    const schedule = feed.scheduleOf(beam);
    const [coming, passing] = [schedule.closures, aircraftClosuresOf(beam)].map((closures) =>
      closures.filter((closure) => closure.endS > nowS));
    const gate = gateOf(feed, beam, schedule, coming, passing);
    const leftS = gate.next?.closes ? gate.next.atS - nowS : Infinity;
    this.root.id = `beam-${beam.id}`;
    this.root.dataset.state = gate.state;
    setText(this.#find(".word"), WORDS[gate.state]);
    this.#showWhy(beam, gate, nowS);
    this.#showNext(gate, nowS, leftS);
    if (gate.state !== this.#detailed.state || performance.now() - this.#detailed.atMs > DETAILS_EVERY_MS) {
      this.#detailed = { atMs: performance.now(), state: gate.state };
      const { traffic } = feed.document;
      this.#showTimelines(schedule, coming, passing, nowS);
      this.#showClosures(schedule, [...coming, ...passing].sort((one, other) => one.startS - other.startS), nowS);
      this.#showSky(beam, traffic, coming, passing, nowS);
      showRules(this.#find(".verdicts"), beam.status, nowS);
      showEquipment(this.#find(".equipment"), beam.status, traffic);
      showCatalog(this.#find(".catalog"), beam.status, nowS);
    }
    return { state: gate.state, leftS };
  }

  #showWhy(beam, gate, nowS) {
    setText(this.#find(".beam-id"), beam.id);
    setChildren(this.#find(".target"), beam.command ? [element("span", "", ...targetOf(beam.command))] : []);
    const line = (className, text) => element("li", className, sentence(withShortTimes(text, nowS)));
    // The headline names the satellite; its margins are small print.
    const [first = "", ...others] = gate.reasons.slice(0, REASONS_SHOWN);
    const lines = [...first.split(/, (?=margin )/, 2), ...others].map((reason) => line("", reason));
    if (gate.reasons.length > REASONS_SHOWN) lines.push(element("li", "", "and more"));
    const unchecked = beam.status?.rules.find((rule) => rule.name === "pointing" && rule.verdict === "warning");
    if (unchecked && gate.state === "ON") lines.push(line("caution", "▲ Pointing is not checked"));
    if (beam.status?.shutter?.stuck_open) lines.push(line("caution", "▲ Light may be passing the shutter"));
    setChildren(this.#find(".reasons"), lines);
  }

  #showNext({ state, next }, nowS, leftS) {
    this.root.classList.toggle("stuck", state === "OFF" && !next);
    this.#find(".next").classList.toggle("soon", leftS <= SOON_S);
    setText(this.#find(".next-label"), next?.label ?? (state === "OFF" ? "No end is known" : ""));
    setText(this.#find(".countdown"), next?.atS ? countdown(next.atS - nowS) : "");
    setText(this.#find(".next-detail"), next?.detail ?? "");
  }

  #showTimelines({ untilS }, coming, passing, nowS) {
    const plannedS = untilS - nowS;
    drawClosures(this.#find(".near"), [...coming, ...passing], nowS, NEAR_S, untilS);
    drawShares(this.#find(".far"), coming, nowS, Math.max(plannedS, NEAR_S), untilS);
    const openPercent = 100 * (1 - closedSeconds(coming, nowS, untilS) / plannedS);
    const closures = `${count(coming.length)} closure${coming.length === 1 ? "" : "s"}`;
    const note = `${closures} · ${Math.max(0, openPercent).toFixed(1)}% open · bars: share closed`;
    setText(this.#find(".far-title"), plannedS > 0 ? `Next ${duration(plannedS)}` : "No plan");
    setText(this.#find(".far-note"), plannedS > 0 ? note : "");
  }

  #showClosures({ untilS }, coming, nowS) {
    const rows = [];
    let lines = 0;
    for (const closure of coming) {
      if (lines >= CLOSURE_LINES) break;
      const causes = causesOf(closure, nowS);
      const underWay = closure.startS <= nowS;
      const cells = [
        underWay ? "now" : countdown(closure.startS - nowS),
        clockOf(closure.startS),
        // An aircraft is foreseen only a few seconds ahead, so its end is not known.
        closure.isAircraft ? "–" : duration(closure.endS - closure.startS),
      ].map((text) => element("td", "", text));
      rows.push(element("tr", underWay ? "now" : closure.isAircraft ? "aircraft" : "", ...cells, element("td", "", ...causes)));
      lines += causes.length;
    }
    setChildren(this.#find("tbody"), rows);
    this.#find("table").hidden = !rows.length;
    const none = untilS > nowS ? `None until the plan ends at ${clockOf(untilS)}.` : "Unknown without a plan.";
    setText(this.#find(".no-closures"), rows.length ? "" : none);
  }

  #showSky({ sky, status }, traffic, coming, passing, nowS) {
    const threats = coming.slice(0, CLOSURE_LINES).filter(({ startS }) => startS < nowS + NEAR_S)
      .flatMap(({ satellites }) => satellites.map((satellite) => satellite.catalog_number));
    const mount = mountOf(status);
    // A slew leaves the beam without a view, and the site's limits as they were.
    this.#limits = sky ?? this.#limits;
    drawSky(this.#find("svg"), nowS, { limits: this.#limits, sky, threats, mount, traffic, passing });
    setText(this.#find(".direction"), sky?.beam ? directionOf(sky.beam, 1) : "");
    setText(this.#find(".sky-note"), isCurrent(sky, nowS)
      ? `Nearest ${sky.satellites.length} of ${count(sky.above_horizon)} satellites · large dots will cross`
      : "No current positions of satellites.");
    this.#find(".key-mount").hidden = !mount;
    for (const key of this.root.querySelectorAll(".key-aircraft")) key.hidden = !traffic;
  }
}

/** A target from a list is spelt `name:NAME`. */
function targetOf({ target }) {
  const name = /^\s*name\s*:(.*)$/is.exec(target)?.[1].trim();
  if (name) return ["target ", element("strong", "", name)];
  return [target.trim().toLowerCase() === "mount" ? "follows the mount" : `target ${target}`];
}

function causesOf({ satellites, reasons, reason_codes: codes }, nowS) {
  if (!satellites.length) {
    return reasons.slice(0, SATELLITES_SHOWN).map((reason) =>
      element("div", "", sentence(withShortTimes(reason, nowS))));
  }
  const lines = satellites.slice(0, SATELLITES_SHOWN).map(({ name, catalog_number: number }) =>
    element("div", "", name, " ", element("small", "", `#${number}`)));
  const rest = codes.filter((code) => code !== "satellite").map((code) => code.replaceAll("_", " "));
  if (satellites.length > lines.length) rest.unshift(`${satellites.length - lines.length} more`);
  return rest.length ? [...lines, element("div", "note", `and ${rest.join(", ")}`)] : lines;
}
