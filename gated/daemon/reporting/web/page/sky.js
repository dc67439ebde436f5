// The polar plot: the zenith in the middle, north up, and azimuth running clockwise.

import { seconds, setChildren } from "./text.js";

const RADIUS = 98;
const NAMED = 5;
const NAMED_SATELLITES = 3;
const NOTHING = { parts: [], urgent: [], others: [] };
const PLANE = "M0 -4.5L.8 -1.2L4.5 1.2V2L.7 1L.5 3L1.8 4V4.5L0 4L-1.8 4.5V4L-.5 3L-.7 1L-4.5 2V1.2L-.8 -1.2Z";

function shape(tag, className, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries({ class: className, ...attributes })) {
    made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

function project([azimuthDeg, elevationDeg]) {
  const radius = RADIUS * (90 - elevationDeg) / 90;
  const angle = azimuthDeg * Math.PI / 180;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

const isUp = (direction) => direction !== null && direction[1] >= 0;
const label = (className, [x, y], text) => shape("text", className, { x, y }, text);
const dot = (className, [cx, cy], r, ...children) => shape("circle", className, { cx, cy, r }, ...children);

/** Satellites and aircraft are moved on from the instant of the view, but not far past its second position. */
export const isCurrent = (view, nowS) => Boolean(view) && nowS - seconds(view.at) < 3 * view.step_s;

/**
 * `limits` is the last view that there was. `threats` are the catalog numbers of the coming
 * closures, the soonest first, and `passing` the closures for aircraft.
 */
export function drawSky(svg, nowS, { limits, sky, threats, mount, traffic, passing }) {
  if (!svg.children.length) svg.append(shape("g", "", {}), shape("g", "", {}), shape("g", "", {}));
  const [below, between, above] = svg.children;
  const flying = isCurrent(traffic, nowS) ? aircraft(traffic, nowS, passing) : NOTHING;
  const orbiting = isCurrent(sky, nowS) ? satellites(sky, nowS, threats) : NOTHING;
  setChildren(below, ground(limits));
  setChildren(between, [...orbiting.parts, ...flying.parts]);
  const labels = names([...flying.urgent, ...orbiting.urgent, ...flying.others]);
  setChildren(above, [...(sky ? beam(sky) : []), ...tube(mount), ...labels]);
}

function lowestUsableDeg(sky, azimuthDeg) {
  const mask = sky.horizon_mask.toSorted((first, second) => first[0] - second[0]);
  if (!mask.length) return sky.min_elevation_deg;
  const [first, last] = [mask[0], mask.at(-1)];
  const ring = [[last[0] - 360, last[1]], ...mask, [first[0] + 360, first[1]]];
  const after = ring.findIndex(([at]) => at > azimuthDeg);
  const [[from, low], [to, high]] = [ring[after - 1], ring[after]];
  return Math.max(sky.min_elevation_deg, low + (high - low) * (azimuthDeg - from) / (to - from));
}

function ground(sky) {
  const edge = Array.from({ length: 180 }, (_, index) =>
    project([2 * index, sky ? lowestUsableDeg(sky, 2 * index) : 0]));
  return [
    dot("barred", [0, 0], RADIUS),
    shape("polygon", "usable", { points: edge.join(" ") }),
    ...[1, 2, 3].map((third) => dot("grid", [0, 0], RADIUS * third / 3)),
    shape("path", "grid", { d: `M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}` }),
    ...[30, 60].map((elevation) => label("", project([45, elevation - 6]), `${elevation}°`)),
    ...[..."NESW"].map((point, index) => label("compass", project([90 * index, -6.5]), point)),
  ];
}

function beam(sky) {
  const steps = sky.track.map((direction, index) =>
    isUp(direction) ? (index && isUp(sky.track[index - 1]) ? "L" : "M") + project(direction) : "");
  const parts = [shape("path", "track", { d: steps.join("") })];
  const placed = isUp(sky.beam) ? [project(sky.beam)] : [];
  sky.track.forEach((direction, index) => {
    const hours = index * sky.track_step_s / 3600;
    if (!Number.isInteger(hours) || !isUp(direction)) return;
    const [x, y] = project(direction);
    if (placed.some(([otherX, otherY]) => Math.hypot(x - otherX, y - otherY) < 20)) return;
    placed.push([x, y]);
    parts.push(dot("hour", [x, y], 1.3), label("hour", [x, y + 6.5], `+${hours} h`));
  });
  if (isUp(sky.beam)) {
    const at = project(sky.beam);
    const cross = `M${at}m-8 0h4.5m7 0h4.5m-8 -8v4.5m0 7v4.5`;
    parts.push(dot("aim", at, 3.5), shape("path", "aim", { d: cross }));
  }
  return parts;
}

/** A mount that points below the horizon, as when parked, is drawn on the rim. */
function tube(mount) {
  if (!mount?.direction) return [];
  const [x, y] = project([mount.direction[0], Math.max(mount.direction[1], 0)]);
  return [shape("rect", mount.doubt ? "mount doubtful" : "mount", { x: x - 6, y: y - 6, width: 12, height: 12, rx: 1.5 })];
}

function along({ direction, later }, share) {
  const [from, to] = [project(direction), project(later)];
  return from.map((start, axis) => start + (to[axis] - start) * share);
}

/** Everything within `radiusDeg` of a direction. Towards the horizon it is no circle on this plot. */
function zone([x, y], radiusDeg) {
  const [azimuth, zenith] = [Math.atan2(x, -y), Math.hypot(x, y) / RADIUS * Math.PI / 2];
  const [sin, cos] = [Math.sin, Math.cos].map((part) => part(radiusDeg * Math.PI / 180));
  const points = Array.from({ length: 36 }, (_, index) => {
    const [outward, across] = [Math.cos, Math.sin].map((part) => sin * part(index * Math.PI / 18));
    const level = cos * Math.sin(zenith) + outward * Math.cos(zenith);
    const up = cos * Math.cos(zenith) - outward * Math.sin(zenith);
    const angles = [azimuth + Math.atan2(across, level), Math.max(0, Math.atan2(up, Math.hypot(level, across)))];
    return project(angles.map((angle) => angle * 180 / Math.PI));
  });
  return shape("polygon", "zone", { points: points.join(" ") });
}

function aircraft(traffic, nowS, passing) {
  const progress = (nowS - seconds(traffic.at)) / traffic.step_s;
  const reasons = passing.flatMap((closure) => closure.reasons);
  const found = { parts: [], urgent: [], others: [] };
  for (const flight of traffic.aircraft) {
    const [at, [x, y]] = [along(flight, progress), along(flight, progress + 1)];
    if (Math.hypot(...at) > RADIUS) continue;
    const isNear = reasons.some((reason) => reason.includes(flight.address));
    const name = flight.callsign || flight.address;
    const turnDeg = Math.atan2(x - at[0], at[1] - y) * 180 / Math.PI;
    // Most traffic is far away and crowds the rim.
    const isHigh = isNear || flight.direction[1] > 15;
    const transform = `translate(${at}) rotate(${turnDeg}) scale(${isHigh ? 1 : 0.5})`;
    const title = shape("title", "", {}, `${name}, ${flight.range_km} km away`);
    if (isHigh) {
      found.parts.push(zone(at, flight.keep_out_deg));
      (isNear ? found.urgent : found.others).push({ at, name, className: "callsign", dropY: 11 });
    }
    found.parts.push(shape("path", isNear ? "aircraft threat" : "aircraft", { d: PLANE, transform }, title));
  }
  return found;
}

function satellites(sky, nowS, threats) {
  const progress = (nowS - seconds(sky.at)) / sky.step_s;
  const parts = [];
  const named = [];
  for (const satellite of sky.satellites) {
    const [at, [x2, y2]] = [along(satellite, progress), along(satellite, progress - 0.6)];
    if (Math.hypot(...at) > RADIUS) continue;
    const rank = threats.indexOf(satellite.catalog_number);
    const kind = rank < 0 ? "" : " threat";
    const name = satellite.name || String(satellite.catalog_number);
    parts.push(
      shape("line", `trail${kind}`, { x1: at[0], y1: at[1], x2, y2 }),
      dot(`satellite${kind}`, at, rank < 0 ? 0.8 : 2, shape("title", "", {}, name)),
    );
    if (rank >= 0) named.push({ rank, at, name, className: "name", dropY: -12 });
  }
  return { parts, urgent: named.sort((first, second) => first.rank - second.rank).slice(0, NAMED_SATELLITES) };
}

/** As many as fit, in the order given. */
function names(named) {
  const placed = [];
  for (const { at: [x, y], name, className, dropY } of named) {
    const text = name.slice(0, 24);
    const half = 2.2 * text.length;
    const at = [Math.max(half - 108, Math.min(108 - half, x)), y + dropY];
    const overlaps = (other) => Math.abs(other.at[0] - at[0]) < half + other.half && Math.abs(other.at[1] - at[1]) < 8;
    if (placed.length < NAMED && !placed.some(overlaps)) placed.push({ at, half, text, className });
  }
  return placed.map(({ at, text, className }) => label(className, at, text));
}
