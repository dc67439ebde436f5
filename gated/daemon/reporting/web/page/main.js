// Draws the page on a timer of its own, so that silence from the daemon shows too.

import { BeamSection, WORDS } from "./beam.js";
import { Feed } from "./feed.js";
import { Sound } from "./sound.js";
import { clockOf, dateOf, element, sentence, setChildren, setText, withShortTimes } from "./text.js";

const DRAW_EVERY_MS = 100;
const byId = (id) => document.getElementById(id);
const feed = new Feed();
const sound = new Sound(byId("sound"));
const sections = [];

function showLoss(text) {
  byId("lost").hidden = !text;
  setText(byId("lost"), text);
}

function showHeader({ beams, speed, version }) {
  const mode = beams[0]?.command?.mode ?? "live";
  byId("mode").hidden = mode === "live";
  setText(byId("mode"), `${mode.toUpperCase()}${speed === 1 ? "" : ` ×${speed}`} · not for a real beam`);
  setChildren(byId("clock"), [
    element("span", "date", `${dateOf(feed.nowS)} `),
    element("span", "", `${clockOf(feed.nowS)} UTC`),
  ]);
  setText(byId("version"), `gated ${version}`);
}

/** Problems come before alarms. Each is said once, and names its beams unless all have it. */
function showProblems({ beams, problems }) {
  const found = new Map();
  const note = (kind, text, beamId) => {
    if (!found.has(text)) found.set(text, { kind, ids: new Set() });
    if (beamId) found.get(text).ids.add(beamId);
  };
  for (const problem of problems) {
    const id = beams.find((beam) => problem.startsWith(`${beam.id}: `))?.id;
    note("problem", id ? problem.slice(`${id}: `.length) : problem, id);
  }
  for (const { id, status } of beams) status?.alarms.forEach((alarm) => note("alarm", alarm, id));
  setChildren(byId("problems"), [...found].map(([text, { kind, ids }]) => {
    const whose = ids.size && ids.size < beams.length ? `beam ${[...ids].join(", ")}: ` : "";
    return element("li", kind, sentence(whose + withShortTimes(text, feed.nowS)));
  }));
}

function showBeams(beams) {
  while (sections.length > beams.length) sections.pop().root.remove();
  while (sections.length < beams.length) {
    sections.push(new BeamSection());
    byId("beams").append(sections.at(-1).root);
  }
  const links = beams.map((beam, index) => {
    const { state, leftS } = sections[index].show(feed, beam);
    sound.follow(beam.id, state, leftS / feed.document.speed);
    const link = element("a", "", `${beam.id} ${WORDS[state]}`);
    link.href = `#beam-${beam.id}`;
    link.dataset.state = state;
    return link;
  });
  byId("overview").hidden = beams.length < 2;
  setChildren(byId("overview"), links);
}

function draw() {
  if (!feed.document) {
    showLoss(feed.lost ? "No contact with the daemon." : "");
    return;
  }
  try {
    showBeams(feed.document.beams);
    showHeader(feed.document);
    showProblems(feed.document);
    showLoss(feed.lost ? `No contact with the daemon since ${clockOf(feed.nowS)} UTC.` : "");
  } catch (error) {
    // A page that cannot draw must not leave its last ON standing.
    sections.splice(0).forEach((section) => section.root.remove());
    byId("overview").hidden = true;
    showLoss("This page cannot show the daemon's answer. Reload it.");
    throw error;
  }
}

feed.run(draw);
setInterval(draw, DRAW_EVERY_MS);
// Timers are slowed in a hidden tab, so what it last drew may be old.
document.addEventListener("visibilitychange", draw);
