// Drawing one layer of a panel, by variable density or as wiggles.

import { INK } from "./axes.js";

/**
 * @typedef {object} Picture
 * @property {import("./panel.js").Panel} panel
 * @property {import("./panel.js").Bounds} view
 * @property {import("./axes.js").Frame} frame
 * @property {Float32Array} values
 * @property {number} clip The amplitude that gets the full colour, or swings as far as the next wiggle.
 */

/** @type {Record<string, number[][]>} Red, green and blue at a trough, at zero and at a peak. */
export const COLOUR_MAPS = {
  Grey: [[255, 255, 255], [128, 128, 128], [0, 0, 0]],
  "Red and blue": [[190, 20, 30], [255, 255, 255], [10, 50, 160]],
  "Orange and black": [[213, 94, 0], [255, 255, 255], [0, 0, 0]],
};
const MARK = "#d55e00";
/** Closer wiggles could not be told apart, so some are left out. */
const MIN_WIGGLE_PIXELS = 6;

/**
 * Each column shows its nearest stored trace, so that nothing is made up between traces.
 * @param {CanvasRenderingContext2D} pen
 * @param {Picture} picture
 * @param {number[][]} colours
 */
export function drawDensity(pen, { panel, view, frame, values, clip }, [trough, zero, peak]) {
  const [width, height] = [frame.width, frame.height].map((length) => Math.max(1, Math.round(length * devicePixelRatio)));
  const [image, samples] = [new ImageData(width, height), panel.stored.samples];
  const samplesInRow = (view.bottom - view.top) / height;
  for (let column = 0; column < width; column++) {
    const index = panel.nearest(view.left + ((column + 0.5) / width) * (view.right - view.left));
    const trace = values.subarray(index * samples, (index + 1) * samples);
    for (let row = 0; row < height; row++) {
      const value = valueAround(trace, view.top + (row + 0.5) * samplesInRow, samplesInRow);
      const [end, fraction] = [value < 0 ? trough : peak, Math.min(1, Math.abs(value) / clip)];
      const at = 4 * (row * width + column);
      for (let channel = 0; channel < 3; channel++) {
        image.data[at + channel] = zero[channel] + fraction * (end[channel] - zero[channel]);
      }
      image.data[at + 3] = 255;
    }
  }
  pen.putImageData(image, Math.round(frame.x * devicePixelRatio), Math.round(frame.y * devicePixelRatio));
}

/**
 * @param {Float32Array} trace
 * @param {number} time In samples.
 * @param {number} span The samples that one row of dots covers. If they are several, the largest stands for them.
 * @returns {number}
 */
function valueAround(trace, time, span) {
  const last = trace.length - 1;
  if (span <= 2) {
    const within = Math.min(Math.max(time, 0), last);
    const above = Math.floor(within);
    return trace[above] + (within - above) * (trace[Math.min(above + 1, last)] - trace[above]);
  }
  let largest = 0;
  for (let t = Math.max(0, Math.ceil(time - span / 2)); t < Math.min(time + span / 2, last + 1); t++) {
    if (Math.abs(trace[t]) > Math.abs(largest)) largest = trace[t];
  }
  return largest;
}

/**
 * Peaks are filled.
 * @param {CanvasRenderingContext2D} pen
 * @param {Picture} picture
 * @returns {boolean} Whether any stored traces were left out.
 */
export function drawWiggles(pen, picture) {
  const { panel, view, values, clip } = picture;
  const { places, samples } = panel.stored;
  const { firstTrace, lastTrace, firstSample, lastSample } = panel.within(view);
  const tracePixels = xOf(picture, 1) - xOf(picture, 0);
  const step = Math.ceil((lastSample + 1 - firstSample) / (4 * picture.frame.height));
  const spacing = Math.max(MIN_WIGGLE_PIXELS, tracePixels, picture.frame.width / (lastTrace + 2 - firstTrace));
  let [lastAxis, isThinned] = [-Infinity, false];
  pen.strokeStyle = pen.fillStyle = INK;
  pen.lineWidth = 0.7;
  for (let index = firstTrace; index <= lastTrace; index++) {
    const axis = xOf(picture, places[index]);
    if (axis - lastAxis < MIN_WIGGLE_PIXELS) {
      isThinned = true;
      continue;
    }
    lastAxis = axis;
    const wiggle = new Path2D();
    wiggle.moveTo(axis, yOf(picture, firstSample));
    for (let t = firstSample; t <= lastSample; t += step) {
      const swing = Math.max(-2, Math.min(2, values[index * samples + t] / clip));
      wiggle.lineTo(axis + spacing * swing, yOf(picture, t));
    }
    wiggle.lineTo(axis, yOf(picture, lastSample));
    pen.stroke(wiggle);
    pen.save();
    pen.beginPath();
    pen.rect(axis, picture.frame.y, 2 * spacing, picture.frame.height);
    pen.clip();
    pen.fill(wiggle);
    pen.restore();
  }
  return isThinned;
}

/**
 * The tracked water bottom, a tick at the foot of each edited trace, and on a thinned line a bar wherever adjacent traces are stored.
 * @param {CanvasRenderingContext2D} pen
 * @param {Picture} picture
 */
export function drawMarks(pen, picture) {
  const { places, seaFloor, edits } = picture.panel.stored;
  const isThinned = places[places.length - 1] - places[0] >= places.length;
  pen.strokeStyle = pen.fillStyle = MARK;
  pen.lineWidth = 1.5;
  pen.beginPath();
  places.forEach((place, index) => {
    const [x, floor] = [xOf(picture, place), seaFloor[index]];
    if (isThinned && places[index + 1] === place + 1) {
      pen.fillRect(x, picture.frame.y, Math.ceil(xOf(picture, place + 1) - x), 5);
    }
    if (edits[index]) pen.fillRect(x - 1, picture.frame.y + picture.frame.height - 10, 2, 10);
    if (typeof floor !== "number") return;
    if (typeof seaFloor[index - 1] === "number") pen.lineTo(x, yOf(picture, floor));
    else pen.moveTo(x, yOf(picture, floor));
  });
  pen.stroke();
}

/**
 * @param {Picture} picture
 * @param {number} place
 * @returns {number}
 */
function xOf({ view, frame }, place) {
  return frame.x + (frame.width * (place - view.left)) / (view.right - view.left);
}

/**
 * @param {Picture} picture
 * @param {number} sample
 * @returns {number}
 */
function yOf({ view, frame }, sample) {
  return frame.y + (frame.height * (sample - view.top)) / (view.bottom - view.top);
}
