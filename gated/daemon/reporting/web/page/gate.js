// What to show for one beam: its state, why, and the next change. ON needs every check to pass.

import { clockOf, duration, seconds } from "./text.js";

// A closure that is foreseen further ahead may well go away with the aircraft's next report.
const AIRCRAFT_WARNING_S = 3;

/** `coming` are the schedule's closures that have not ended, and `passing` those for aircraft. */
export function gateOf(feed, beam, schedule, coming, passing) {
  if (feed.lost) {
    return { state: "LOST", reasons: ["The state is unknown. Treat the beam as not permitted."] };
  }
  const { command } = beam;
  const nowS = feed.nowS;
  const [current, overhead] = [coming[0], passing[0]].map((closure) => closure?.startS <= nowS ? closure : null);
  if (!command) return { state: "OFF", reasons: ["No command has been sent yet"] };
  if (!feed.document.broker_connected) {
    const lostBroker = "The daemon has lost the broker, so no ON reaches the array";
    return { state: "OFF", reasons: [lostBroker, ...command.reasons] };
  }
  const next = current ? opening(current, schedule, coming, passing) : overhead && { label: "Until the aircraft has passed" };
  if (command.state !== "ON") {
    // Only a foreseen closure has a known end. A hold or a fault lasts until someone ends it.
    // A deaf receiver has the same code as an aircraft, and is among the daemon's problems.
    const foreseen = [current, feed.document.problems.length ? null : overhead];
    const isForeseen = (code) => foreseen.some((closure) => closure?.reason_codes.includes(code));
    return { state: "OFF", reasons: command.reasons, next: command.reason_codes.every(isForeseen) ? next : null };
  }
  if (next) return { state: "OFF", reasons: (current ?? overhead).reasons, next };
  // In a fast replay a lease is shorter than the time between two polls.
  if (feed.document.speed <= 1 && !(nowS < seconds(command.valid_until))) {
    return { state: "OFF", reasons: ["The lease has ended"] };
  }
  return { state: "ON", reasons: ["The beam is permitted"], next: closing(schedule, coming, passing, nowS) };
}

function opening(current, schedule, coming, passing) {
  if (current.endS >= schedule.untilS) {
    return { label: "Closed for at least", atS: current.endS, detail: "to the end of the plan" };
  }
  if (passing.length) return { label: "Closed for at least", atS: current.endS, detail: "and an aircraft is near" };
  const length = duration((coming[1]?.startS ?? schedule.untilS) - current.endS);
  const detail = `at ${clockOf(current.endS)}, for ${coming[1] ? "" : "at least "}${length}`;
  return { label: "Opens in", atS: current.endS, detail };
}

function closing(schedule, [next], [aircraft], nowS) {
  if (aircraft && !(next?.startS <= aircraft.startS)) {
    const closes = aircraft.startS - nowS <= AIRCRAFT_WARNING_S;
    return { label: "May close in", atS: aircraft.startS, detail: "for an aircraft", closes };
  }
  if (next) {
    const detail = `at ${clockOf(next.startS)}, for ${duration(next.endS - next.startS)}`;
    return { label: "Closes in", atS: next.startS, detail, closes: true };
  }
  if (schedule.untilS <= nowS) return null;
  return { label: "Clear for at least", atS: schedule.untilS, detail: "to the end of the plan" };
}
