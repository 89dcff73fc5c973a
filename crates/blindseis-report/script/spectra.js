// The spectra of the input and the output within the view.

import { drawAxes, freshPen } from "./axes.js";

/** These many traces, lags and frequencies give a smooth curve, quickly enough to follow a drag. */
const MAX_TRACES = 24;
const MAX_LAGS = 96;
const FREQUENCIES = 192;
/** Samples are stored in one byte, whose rounding lies a little further down than this. */
const RANGE_DB = 30;
const CURVES = [["Input", "#7d7d7d"], ["Output", "#005caa"]];

/**
 * @param {HTMLCanvasElement} canvas
 * @param {import("./panel.js").Panel} panel
 * @param {import("./panel.js").Bounds} view
 * @param {boolean} isGained
 */
export function drawSpectra(canvas, panel, view, isGained) {
  const pen = freshPen(canvas);
  const frame = { x: 56, y: 42, width: canvas.clientWidth - 74, height: canvas.clientHeight - 52 };
  const nyquist = 500 / panel.stored.stepY;
  /** @type {string[]} */
  const peaks = [];
  pen.lineWidth = 2;
  for (const [name, colour] of CURVES) {
    const power = powerSpectrum(autocorrelation(panel, panel.layer(name, isGained).values, view));
    const peak = Math.max(...power, Number.MIN_VALUE);
    pen.strokeStyle = colour;
    pen.beginPath();
    power.forEach((value, k) => {
      const down = Math.min(RANGE_DB, -10 * Math.log10(Math.max(value, 0) / peak));
      pen.lineTo(frame.x + (frame.width * k) / FREQUENCIES, frame.y + (frame.height * down) / RANGE_DB);
    });
    pen.stroke();
    peaks.push(`${name} peaks at ${Math.round((nyquist * Math.max(0, power.indexOf(peak))) / FREQUENCIES)} Hz.`);
  }
  drawAxes(pen, frame, { name: "Frequency, Hz", from: 0, to: nyquist }, { name: "Power, dB", from: 0, to: -RANGE_DB });
  canvas.setAttribute("aria-label", peaks.join(" "));
}

/**
 * @param {import("./panel.js").Panel} panel
 * @param {Float32Array} values
 * @param {import("./panel.js").Bounds} view
 * @returns {Float64Array} Summed over some of the traces in view.
 */
function autocorrelation(panel, values, view) {
  const { firstTrace, lastTrace, firstSample, lastSample } = panel.within(view);
  const sums = new Float64Array(Math.min(MAX_LAGS, lastSample + 1 - firstSample));
  const step = Math.ceil((lastTrace + 1 - firstTrace) / MAX_TRACES);
  for (let index = firstTrace; index <= lastTrace; index += step) {
    const start = index * panel.stored.samples;
    const trace = values.subarray(start + firstSample, start + lastSample + 1);
    for (let lag = 0; lag < sums.length; lag++) {
      for (let t = lag; t < trace.length; t++) sums[lag] += trace[t] * trace[t - lag];
    }
  }
  return sums;
}

/**
 * Blackman and Tukey's estimate: `P(ω) = r₀ + 2 Σ hann(lag) r(lag) cos(ω lag)`.
 * @param {Float64Array} correlation
 * @returns {number[]} From zero to the Nyquist frequency.
 */
function powerSpectrum(correlation) {
  const tapered = correlation.map((value, lag) => value * Math.cos((Math.PI * lag) / (2 * correlation.length)) ** 2);
  return Array.from({ length: FREQUENCIES + 1 }, (_, k) =>
    tapered.reduce((sum, value, lag) => sum + 2 * value * Math.cos((Math.PI * k * lag) / FREQUENCIES), -tapered[0]),
  );
}
