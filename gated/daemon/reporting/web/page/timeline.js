// Strips of time, from now on the left.

import { clockOf } from "./text.js";

const BAR_HEIGHT = 34;
const TICKS_S = [30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const palette = getComputedStyle(document.documentElement);
const colour = (name) => palette.getPropertyValue(`--${name}`);

export function closedSeconds(closures, fromS, toS) {
  const overlap = ({ startS, endS }) => Math.max(0, Math.min(endS, toS) - Math.max(startS, fromS));
  return closures.reduce((sum, closure) => sum + overlap(closure), 0);
}

/** Each closure as a block, and never thinner than can be seen. */
export function drawClosures(canvas, closures, nowS, spanS, untilS) {
  const { pen, xOf } = strip(canvas, nowS, spanS, untilS);
  for (const { startS, endS, isAircraft } of closures) {
    if (startS > nowS + spanS) continue;
    pen.fillStyle = colour(isAircraft ? "aircraft" : "off");
    const left = Math.max(0, xOf(startS));
    pen.fillRect(left, 0, Math.max(2, xOf(endS) - left), BAR_HEIGHT);
  }
}

/** Hours hold more closures than pixels, so each column shows the share of it that is closed. */
export function drawShares(canvas, closures, nowS, spanS, untilS) {
  const { pen, xOf, width } = strip(canvas, nowS, spanS, untilS);
  const columnS = [5, 10, 15, ...TICKS_S].find((stepS) => stepS / spanS * width >= 4) ?? spanS;
  for (let startS = Math.floor(nowS / columnS) * columnS; startS < untilS; startS += columnS) {
    const [fromS, toS] = [Math.max(startS, nowS), Math.min(startS + columnS, untilS)];
    const share = closedSeconds(closures, fromS, toS) / (toS - fromS);
    const height = share > 0 ? Math.max(2, share * BAR_HEIGHT) : 0;
    const [left, right] = [Math.round(xOf(fromS)), Math.round(xOf(toS))];
    pen.fillRect(left, BAR_HEIGHT - height, Math.max(1, right - left - (share < 0.999)), height);
  }
}

function strip(canvas, nowS, spanS, untilS) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const xOf = (timeS) => (timeS - nowS) / spanS * width;
  const plannedTo = Math.min(width, Math.max(0, xOf(untilS)));

  pen.strokeStyle = colour("line");
  pen.beginPath();
  for (let x = plannedTo; x < width + BAR_HEIGHT; x += 7) {
    pen.moveTo(x, 0);
    pen.lineTo(x - BAR_HEIGHT, BAR_HEIGHT);
  }
  pen.stroke();
  pen.fillStyle = colour("open");
  pen.fillRect(0, 0, plannedTo, BAR_HEIGHT);

  pen.font = "12px system-ui, sans-serif";
  pen.fillStyle = colour("text");
  pen.fillText("now", 0, height - 2);
  pen.fillStyle = colour("faint");
  pen.textAlign = "center";
  const tickS = TICKS_S.find((stepS) => stepS >= 60 && stepS / spanS * width >= 56) ?? spanS;
  for (let timeS = Math.ceil(nowS / tickS) * tickS; timeS < nowS + spanS; timeS += tickS) {
    const x = xOf(timeS);
    pen.fillRect(x, BAR_HEIGHT, 1, 4);
    if (x > 48 && x < width - 18) pen.fillText(clockOf(timeS).slice(0, 5), x, height - 2);
  }
  pen.fillStyle = colour("off");
  return { pen, xOf, width };
}
