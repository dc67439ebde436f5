// The polar plot: the zenith in the middle, north up, and azimuth running clockwise.

import { seconds, setChildren } from "./text.js";

const RADIUS = 98;
const NAMED = 3;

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

/** Satellites are moved on from the instant of the view, but not far past its second position. */
export const isCurrent = (sky, nowS) => Boolean(sky) && nowS - seconds(sky.at) < 3 * sky.step_s;

/** `threats` are the catalog numbers of the coming closures, the soonest first. */
export function drawSky(svg, sky, nowS, threats) {
  if (!svg.children.length) svg.append(shape("g", "", {}), shape("g", "", {}), shape("g", "", {}));
  const [below, between, above] = svg.children;
  setChildren(below, ground(sky));
  setChildren(between, isCurrent(sky, nowS) ? satellites(sky, nowS, threats) : []);
  setChildren(above, sky ? beam(sky) : []);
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

function satellites(sky, nowS, threats) {
  const progress = (nowS - seconds(sky.at)) / sky.step_s;
  const parts = [];
  const named = [];
  for (const satellite of sky.satellites) {
    const [from, to] = [project(satellite.direction), project(satellite.later)];
    const along = (share) => from.map((start, axis) => start + (to[axis] - start) * share);
    const [at, [x2, y2]] = [along(progress), along(progress - 0.6)];
    if (Math.hypot(...at) > RADIUS) continue;
    const rank = threats.indexOf(satellite.catalog_number);
    const kind = rank < 0 ? "" : " threat";
    const name = satellite.name || String(satellite.catalog_number);
    parts.push(
      shape("line", `trail${kind}`, { x1: at[0], y1: at[1], x2, y2 }),
      dot(`satellite${kind}`, at, rank < 0 ? 0.8 : 2, shape("title", "", {}, name)),
    );
    if (rank >= 0) named.push({ rank, at, name });
  }
  return [...parts, ...names(named.sort((first, second) => first.rank - second.rank))];
}

function names(named) {
  const placed = [];
  for (const { at: [x, y], name } of named) {
    const at = [Math.max(-58, Math.min(58, x)), y - 12];
    const overlaps = (other) => Math.abs(other.at[0] - at[0]) < 100 && Math.abs(other.at[1] - at[1]) < 8;
    if (placed.length < NAMED && !placed.some(overlaps)) placed.push({ at, name });
  }
  return placed.map(({ at, name }) => label("name", at, name.slice(0, 24)));
}
