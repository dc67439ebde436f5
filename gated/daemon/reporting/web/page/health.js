// The rules, the equipment and the catalog of one beam.

import { count, directionOf, duration, element, seconds, sentence, setChildren, setText, withShortTimes } from "./text.js";

const MARKS = { closed: "■", warning: "▲", ok: "✓" };
const NAMES = { ut1: "UT1" };
const SILENT_S = 3;

const nameOf = (rule) => NAMES[rule.name] ?? sentence(rule.name.replaceAll("_", " "));
const ruleOf = (status, name) => status?.rules.find((rule) => rule.name === name);

function row(verdict, name, ...words) {
  const mark = element("span", "mark", MARKS[verdict]);
  Object.assign(mark, { role: "img", ariaLabel: verdict, title: verdict });
  return element("li", verdict, mark, element("span", "name", name), element("span", "text", ...words));
}

/** What closes comes first, then what warns. The rules that have nothing to say are folded. */
export function showRules(panel, status, nowS) {
  const [closing, warning, clear] = Object.keys(MARKS).map((level) =>
    (status?.rules ?? []).filter(({ verdict }) => verdict === level));
  const line = (rule) => row(rule.verdict, nameOf(rule), withShortTimes(rule.text, nowS));
  // Without a plan, many rules give the same warning.
  const warnings = [...new Set(warning.map(({ text }) => text))].map((text) => {
    const alike = warning.filter((rule) => rule.text === text);
    if (alike.length === 1) return line(alike[0]);
    return row("warning", `${alike.length} rules`, `${text}: ${alike.map(nameOf).join(", ")}`);
  });
  setChildren(panel.querySelector(".rules"), [...closing.map(line), ...warnings]);
  setChildren(panel.querySelector(".clear-rules"), clear.map(line));
  panel.querySelector("details").hidden = !clear.length;
  setText(panel.querySelector("summary"), `${clear.length} ${clear.length === 1 ? "rule is" : "rules are"} clear`);
}

/** `direction` is null if unknown, and `doubt` says why it cannot be relied on. */
export function mountOf(status) {
  const mount = status?.mount;
  if (!mount) return null;
  const ageS = mount.measured_at ? seconds(status.issued_at) - seconds(mount.measured_at) : 0;
  const silence = ageS > SILENT_S ? `its last report is ${duration(ageS)} old` : null;
  return {
    direction: mount.azimuth_deg === null ? null : [mount.azimuth_deg, mount.elevation_deg],
    doubt: [mount.trouble, silence].filter(Boolean).join("; "),
    following: mount.following,
  };
}

export function showEquipment(panel, status, traffic) {
  const rows = [mountRow(status), shutterRow(status), aircraftRow(status, traffic)].filter(Boolean);
  panel.hidden = !rows.length;
  setChildren(panel.querySelector("ul"), rows);
}

function equipmentRow(verdict, name, headline, ...notes) {
  const lines = notes.filter(Boolean).map((note) => element("div", "", note));
  const made = row(verdict, name, element("strong", "", headline), ...lines);
  made.classList.add(name.toLowerCase());
  return made;
}

function mountRow(status) {
  const [mount, pointing] = [mountOf(status), ruleOf(status, "pointing")];
  const closes = pointing?.verdict === "closed";
  if (!mount) return closes && equipmentRow("closed", "Mount", "No report");
  const where = mount.direction ? directionOf(mount.direction, 2) : "Direction unknown";
  const verdict = closes ? "closed" : mount.doubt || pointing?.verdict === "warning" ? "warning" : "ok";
  return equipmentRow(verdict, "Mount", where, mount.doubt || (mount.following && `following ${mount.following}`));
}

function shutterRow(status) {
  const [shutter, verdict = "ok"] = [status?.shutter, ruleOf(status, "shutter")?.verdict];
  if (!shutter) return verdict !== "ok" && equipmentRow(verdict, "Shutter", "No report");
  const told = shutter.coil === null ? null : `told to ${shutter.coil ? "open" : "shut"}`;
  // Only its own switch can say where it is.
  if (shutter.position) return equipmentRow(verdict, "Shutter", sentence(shutter.position), shutter.fault ?? told);
  return equipmentRow(verdict, "Shutter", sentence(told ?? "unknown"), shutter.fault ?? "no switch confirms it");
}

function aircraftRow(status, traffic) {
  const verdict = ruleOf(status, "aircraft")?.verdict;
  if (!traffic) return verdict === "closed" && equipmentRow(verdict, "Aircraft", "No report");
  const failed = traffic.receivers.filter(({ doubt }) => doubt);
  const isDeaf = failed.length === traffic.receivers.length;
  return equipmentRow(
    verdict === "closed" ? verdict : failed.length || traffic.unlocated ? "warning" : "ok",
    "Aircraft",
    isDeaf ? "Unknown" : `${count(traffic.heard)} heard`,
    traffic.unlocated && `${count(traffic.unlocated)} without a position`,
    ...failed.map(({ name, doubt }) => `${name} ${doubt}`),
  );
}

export function showCatalog(panel, status, nowS) {
  const catalog = status?.catalog;
  // The count is the plan's, so without one a zero would be a false comfort.
  const isCounted = catalog && (status.unprotected_count || ruleOf(status, "plan")?.verdict !== "closed");
  const figures = [
    ["median age", catalog && catalog.age_s !== null ? duration(catalog.age_s) : "–"],
    ["objects", catalog ? count(catalog.objects) : "–"],
    ["unprotected", isCounted ? count(status.unprotected_count) : "–"],
  ];
  setChildren(panel.querySelector("dl"), figures.map(([name, value]) =>
    element("div", "", element("dt", "", name), element("dd", "", value))));
  const refresh = catalog?.last_refresh ? `Last refresh: ${catalog.last_refresh}` : "";
  setText(panel.querySelector(".refresh"), withShortTimes(refresh, nowS));
}
