// What to show for one beam: its state, why, and the next change. ON needs every check to pass.

import { clockOf, duration, seconds } from "./text.js";

export function gateOf(feed, beam, schedule, coming) {
  if (feed.lost) {
    return { state: "LOST", reasons: ["The state is unknown. Treat the beam as not permitted."] };
  }
  const { command } = beam;
  const nowS = feed.nowS;
  const current = coming[0]?.startS <= nowS ? coming[0] : null;
  if (!command) return { state: "OFF", reasons: ["No command has been sent yet"] };
  if (!feed.document.broker_connected) {
    const lostBroker = "The daemon has lost the broker, so no ON reaches the array";
    return { state: "OFF", reasons: [lostBroker, ...command.reasons] };
  }
  if (command.state !== "ON") {
    // Only a planned closure has a known end. A hold or a fault lasts until someone ends it.
    const planned = current && command.reason_codes.every((code) => current.reason_codes.includes(code));
    return { state: "OFF", reasons: command.reasons, next: planned ? opening(current, schedule, coming) : null };
  }
  if (current) return { state: "OFF", reasons: current.reasons, next: opening(current, schedule, coming) };
  // In a fast replay a lease is shorter than the time between two polls.
  if (feed.document.speed <= 1 && !(nowS < seconds(command.valid_until))) {
    return { state: "OFF", reasons: ["The lease has ended"] };
  }
  return { state: "ON", reasons: ["The beam is permitted"], next: closing(schedule, coming, nowS) };
}

function opening(current, schedule, coming) {
  if (current.endS >= schedule.untilS) {
    return { label: "Closed for at least", atS: current.endS, detail: "to the end of the plan" };
  }
  const length = duration((coming[1]?.startS ?? schedule.untilS) - current.endS);
  const detail = `at ${clockOf(current.endS)}, for ${coming[1] ? "" : "at least "}${length}`;
  return { label: "Opens in", atS: current.endS, detail };
}

function closing(schedule, [next], nowS) {
  if (next) {
    const detail = `at ${clockOf(next.startS)}, for ${duration(next.endS - next.startS)}`;
    return { label: "Closes in", atS: next.startS, detail, closes: true };
  }
  if (schedule.untilS <= nowS) return null;
  return { label: "Clear for at least", atS: schedule.untilS, detail: "to the end of the plan" };
}
