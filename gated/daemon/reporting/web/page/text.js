// Words and elements. Text reaches the page through textContent only, so it is never markup.

export const seconds = (iso) => Date.parse(iso) / 1000;
export const dateOf = (timeS) => new Date(timeS * 1000).toISOString().slice(0, 10);
export const clockOf = (timeS) => new Date(timeS * 1000).toISOString().slice(11, 19);
export const count = (number) => number.toLocaleString("en-US");
export const directionOf = ([azimuthDeg, elevationDeg], digits) =>
  `az ${azimuthDeg.toFixed(digits)}° · el ${elevationDeg.toFixed(digits)}°`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Times of the same day as `nowS` lose their date and their milliseconds. */
export const withShortTimes = (text, nowS) =>
  text.replace(/(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)\.\d+Z/g, (_, date, clock) =>
    date === dateOf(nowS) ? clock : `${date} ${clock}`);

export function countdown(leftS) {
  const whole = Math.max(0, Math.ceil(leftS));
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return hours ? `${hours}:${two(minutes)}:${two(whole % 60)}` : `${minutes}:${two(whole % 60)}`;
}

export function duration(lengthS) {
  if (Math.abs(lengthS) >= 4 * 86400) return `${(lengthS / 86400).toFixed(1)} d`;
  if (Math.abs(lengthS) >= 7200) return `${(lengthS / 3600).toFixed(1)} h`;
  if (Math.abs(lengthS) >= 120) return `${Math.round(lengthS / 60)} min`;
  return `${lengthS.toFixed(1)} s`;
}

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Leaves an unchanged list alone, so that a selection survives and a screen reader stays quiet. */
export function setChildren(target, children) {
  const same = children.length === target.children.length &&
    children.every((child, index) => child.isEqualNode(target.children[index]));
  if (!same) target.replaceChildren(...children);
}
