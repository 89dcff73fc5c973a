// Canvases, and the frames and axes that are drawn on them. Lengths are in CSS pixels.

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Frame
 * @typedef {{name: string, from: number, to: number, finest?: number}} Axis Ticks are at least `finest` apart.
 */

export const INK = "#1c1c1c";

/**
 * Clears a canvas, and gives it one dot for each of the screen's.
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D}
 */
export function freshPen(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "13px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/**
 * Draws a frame with one axis above it, and any other down its left side.
 * @param {CanvasRenderingContext2D} pen
 * @param {Frame} frame
 * @param {Axis} across
 * @param {Axis} [down]
 */
export function drawAxes(pen, frame, across, down) {
  pen.strokeStyle = pen.fillStyle = INK;
  pen.lineWidth = 1;
  pen.strokeRect(frame.x, frame.y, frame.width, frame.height);
  pen.textAlign = "center";
  pen.fillText(across.name, frame.x + frame.width / 2, frame.y - 32, frame.width);
  for (const { label, fraction } of ticks(across, frame.width / 90)) {
    const x = frame.x + fraction * frame.width;
    pen.fillRect(x, frame.y - 4, 1, 4);
    pen.fillText(label, x, frame.y - 13);
  }
  if (!down) return;

  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText(down.name, -frame.y - frame.height / 2, 8);
  pen.restore();
  pen.textAlign = "right";
  for (const { label, fraction } of ticks(down, frame.height / 55)) {
    const y = frame.y + fraction * frame.height;
    pen.fillRect(frame.x - 4, y, 4, 1);
    pen.fillText(label, frame.x - 7, y);
  }
}

/**
 * @param {Axis} axis
 * @param {number} count About how many are wanted.
 * @returns {{label: string, fraction: number}[]} Round values, and how far along the axis they lie.
 */
function ticks({ from, to, finest = 0 }, count) {
  const rough = Math.max(Math.abs(to - from) / Math.max(count, 1.5), finest);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= 0.8 * rough) ?? 10);
  const found = [];
  for (let k = Math.ceil(Math.min(from, to) / step); k * step <= Math.max(from, to); k++) {
    found.push({ label: rounded(k * step, 9), fraction: (k * step - from) / (to - from) });
  }
  return found;
}

/**
 * @param {number} value
 * @param {number} digits
 * @returns {string} Without trailing zeros.
 */
export function rounded(value, digits) {
  return String(Number(value.toPrecision(digits)));
}
