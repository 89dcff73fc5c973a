// The viewer: what is in view, and the controls, keys and pointer that change it.

import { drawAxes, freshPen, rounded } from "./axes.js";
import { Panel } from "./panel.js";
import { COLOUR_MAPS, drawDensity, drawMarks, drawWiggles } from "./section.js";
import { drawSpectra } from "./spectra.js";

/**
 * @typedef {import("./panel.js").Bounds} Bounds
 * @typedef {{name: string, frame: import("./axes.js").Frame}} Pane
 * @typedef {{x: number, y: number, place: number, sample: number, pane: Pane}} Spot
 */

/** The traces and the samples that the closest zoom shows. */
const [MIN_TRACES, MIN_SAMPLES] = [4, 16];
const ZOOM_STEP = 1.5;
const PAN_STEP = 0.15;

const section = element("section", HTMLCanvasElement);
const panelChoice = element("panel", HTMLSelectElement);
const colourChoice = element("colours", HTMLSelectElement);
const [beside, wiggles, clipSlider, gain] = ["beside", "wiggles", "clip", "gain"].map((id) => element(id, HTMLInputElement));
/** @type {import("./panel.js").Stored[]} */
const storedPanels = JSON.parse(element("panels", HTMLElement).textContent ?? "[]");

/** @type {Panel} */
let shownPanel;
/** @type {Bounds} */
let shownView;
let [shownLayer, lastLayer] = ["Output", "Input"];
/** @type {{from: Spot, to: Spot, isBox: boolean} | undefined} */
let drag;
/** @type {{offsetX: number, offsetY: number} | undefined} */
let pointer;
let isDrawPending = false;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {number} index It wraps round. */
function showPanel(index) {
  panelChoice.selectedIndex = (index + storedPanels.length) % storedPanels.length;
  const last = shownPanel;
  shownPanel = new Panel(storedPanels[panelChoice.selectedIndex]);
  const buttons = shownPanel.names.map((name) => {
    const button = document.createElement("button");
    button.textContent = name;
    button.addEventListener("click", () => showLayer(name));
    return button;
  });
  element("layers", HTMLElement).replaceChildren(...buttons);
  element("spectral", HTMLElement).hidden = shownPanel.stored.isTimeSlice;
  showLayer(shownPanel.names.includes(shownLayer) ? shownLayer : "Output");

  // Gathers are compared at the same times.
  const keepsTimes = last && !last.stored.isTimeSlice && !shownPanel.stored.isTimeSlice;
  setView({ ...shownPanel.whole(), ...(keepsTimes && { top: shownView.top, bottom: shownView.bottom }) });
}

/** @param {string} name */
function showLayer(name) {
  if (name !== shownLayer) [shownLayer, lastLayer] = [name, shownLayer];
  if (lastLayer === shownLayer || !shownPanel.names.includes(lastLayer)) lastLayer = name === "Input" ? "Output" : "Input";
  for (const button of element("layers", HTMLElement).children) {
    button.setAttribute("aria-pressed", String(button.textContent === name));
  }
  redraw();
}

/** @param {Bounds} wanted It is moved and resized to lie within the panel. */
function setView(wanted) {
  const whole = shownPanel.whole();
  const [left, right] = fitted([wanted.left, wanted.right], [whole.left, whole.right], MIN_TRACES);
  const [top, bottom] = fitted([wanted.top, wanted.bottom], [whole.top, whole.bottom], MIN_SAMPLES);
  shownView = { left, right, top, bottom };
  redraw();
}

/**
 * @param {number[]} ends In either order.
 * @param {number[]} limits
 * @param {number} shortest
 * @returns {number[]}
 */
function fitted([one, other], [low, high], shortest) {
  const length = Math.min(Math.max(Math.abs(other - one), shortest), high - low);
  const start = Math.min(Math.max((one + other - length) / 2, low), high - length);
  return [start, start + length];
}

/**
 * @param {number} factor Above one, it comes closer.
 * @param {Spot} [fixed] What stays where it is; by default the middle.
 */
function zoom(factor, fixed) {
  const { left, right, top, bottom } = shownView;
  const { place, sample } = fixed ?? { place: (left + right) / 2, sample: (top + bottom) / 2 };
  setView({
    left: place + (left - place) / factor,
    right: place + (right - place) / factor,
    top: sample + (top - sample) / factor,
    bottom: sample + (bottom - sample) / factor,
  });
}

/**
 * @param {number} across As a fraction of the view.
 * @param {number} down
 */
function pan(across, down) {
  const { left, right, top, bottom } = shownView;
  const [places, samples] = [across * (right - left), down * (bottom - top)];
  setView({ left: left + places, right: right + places, top: top + samples, bottom: bottom + samples });
}

/** @returns {Pane[]} Side by side, the input stands to the left of the chosen layer. */
function panes() {
  const names = beside.checked ? ["Input", shownLayer === "Input" ? lastLayer : shownLayer] : [shownLayer];
  const [left, top, gap] = [60, 42, 14];
  const [width, height] = [(section.clientWidth - left) / names.length - gap, section.clientHeight - top - 8];
  return names.map((name, index) => ({ name, frame: { x: left + index * (width + gap), y: top, width, height } }));
}

/**
 * @param {{offsetX: number, offsetY: number}} position
 * @param {Pane} [held] The pane in which a drag began.
 * @returns {Spot}
 */
function spotAt({ offsetX: x, offsetY: y }, held) {
  const all = panes();
  const pane = held ?? all.find(({ frame }) => x <= frame.x + frame.width) ?? all[all.length - 1];
  const { left, right, top, bottom } = shownView;
  const place = left + ((x - pane.frame.x) / pane.frame.width) * (right - left);
  return { x, y, pane, place, sample: top + ((y - pane.frame.y) / pane.frame.height) * (bottom - top) };
}

/** Draws at the screen's next frame, however often it is asked before then. */
function redraw() {
  if (!isDrawPending) requestAnimationFrame(draw);
  isDrawPending = true;
}

function draw() {
  isDrawPending = false;
  const [pen, stored, view] = [freshPen(section), shownPanel.stored, shownView];
  const [from, to] = [view.top, view.bottom].map((sample) => stored.firstY + sample * stored.stepY);
  const down = { name: stored.isTimeSlice ? "Stored trace" : "Time, ms", from, to };
  let note = stored.note;
  panes().forEach(({ name, frame }, index) => {
    const { values, deviation } = shownPanel.layer(name, gain.checked);
    const picture = { panel: shownPanel, view, frame, values, clip: deviation * 2 ** clipSlider.valueAsNumber };
    pen.save();
    pen.beginPath();
    pen.rect(frame.x, frame.y, frame.width, frame.height);
    pen.clip();
    if (!wiggles.checked) drawDensity(pen, picture, COLOUR_MAPS[colourChoice.value]);
    else if (drawWiggles(pen, picture) && index === 0) note += " Only some are drawn as wiggles; zoom in for all.";
    drawMarks(pen, picture);
    pen.restore();
    const across = { name: `${name}, by ${stored.xName.toLowerCase()}`, from: view.left, to: view.right, finest: 1 };
    drawAxes(pen, frame, across, index === 0 ? down : undefined);
  });
  if (drag?.isBox) {
    pen.strokeStyle = "#d55e00";
    pen.lineWidth = 2;
    pen.strokeRect(drag.from.x, drag.from.y, drag.to.x - drag.from.x, drag.to.y - drag.from.y);
  }
  element("note", HTMLElement).textContent = note;
  element("clipped", HTMLElement).textContent = `${rounded(2 ** clipSlider.valueAsNumber, 2)} × RMS`;
  if (!stored.isTimeSlice) drawSpectra(element("spectra", HTMLCanvasElement), shownPanel, view, gain.checked);
  readOut();
}

/** Describes the sample under the pointer, or else the one in the middle. */
function readOut() {
  const stored = shownPanel.stored;
  const { frame } = panes()[0];
  const spot = spotAt(pointer ?? { offsetX: frame.x + frame.width / 2, offsetY: frame.y + frame.height / 2 });
  const trace = shownPanel.nearest(spot.place);
  const sample = Math.min(Math.max(Math.round(spot.sample), 0), stored.samples - 1);
  const value = shownPanel.layer(spot.pane.name, false).values[trace * stored.samples + sample];
  const y = rounded(stored.firstY + sample * stored.stepY, 9);
  element("readout", HTMLElement).textContent = [
    `${stored.xName} ${stored.places[trace]}`,
    stored.isTimeSlice ? `trace ${y}` : `${y} ms`,
    `${spot.pane.name.toLowerCase()} ${rounded(value, 2)}`,
    ...stored.headers.map(([name, values]) => `${name} ${values[trace]}`),
    ...(stored.edits[trace] ? [`edited: ${stored.edits[trace]}`] : []),
  ].join(" · ");
}

/** @type {Record<string, () => void>} */
const KEYS = {
  f: () => showLayer(shownPanel.names[(shownPanel.names.indexOf(shownLayer) + 1) % shownPanel.names.length]),
  w: () => wiggles.click(),
  s: () => beside.click(),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: () => setView(shownPanel.whole()),
  "[": () => showPanel(panelChoice.selectedIndex - 1),
  "]": () => showPanel(panelChoice.selectedIndex + 1),
};
/** @type {Record<string, () => void>} These also scroll a page, so they act only while the section has the focus. */
const KEYS_OF_SECTION = {
  " ": () => showLayer(lastLayer),
  arrowleft: () => pan(-PAN_STEP, 0),
  arrowright: () => pan(PAN_STEP, 0),
  arrowup: () => pan(0, -PAN_STEP),
  arrowdown: () => pan(0, PAN_STEP),
};

function listenToKeys() {
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const action = KEYS[key] ?? (event.target === section ? KEYS_OF_SECTION[key] : undefined);
    // AltGr, which some keyboards need for brackets, comes as Ctrl with Alt.
    if (!action || event.metaKey || (event.ctrlKey && !event.altKey)) return;
    event.preventDefault();
    action();
  });
  for (const [id, key] of Object.entries({ closer: "+", farther: "-", whole: "0", previous: "[", next: "]" })) {
    element(id, HTMLElement).addEventListener("click", KEYS[key]);
  }
}

function listenToPointer() {
  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), spotAt(event));
  };
  section.addEventListener("wheel", onWheel, { passive: false });
  section.addEventListener("pointerdown", (event) => {
    section.setPointerCapture(event.pointerId);
    pointer = { offsetX: event.offsetX, offsetY: event.offsetY };
    drag = { from: spotAt(event), to: spotAt(event), isBox: event.shiftKey };
    readOut();
  });
  section.addEventListener("pointermove", (event) => {
    pointer = { offsetX: event.offsetX, offsetY: event.offsetY };
    if (!drag) return readOut();
    const [last, { width, height }] = [drag.to, drag.from.pane.frame];
    drag.to = spotAt(event, drag.from.pane);
    if (drag.isBox) redraw();
    else pan((last.x - drag.to.x) / width, (last.y - drag.to.y) / height);
  });
  section.addEventListener("pointerup", () => {
    if (drag?.isBox && drag.from.x !== drag.to.x) {
      setView({ left: drag.from.place, right: drag.to.place, top: drag.from.sample, bottom: drag.to.sample });
    }
    drag = undefined;
  });
  section.addEventListener("pointercancel", () => (drag = undefined));
  section.addEventListener("pointerleave", () => (pointer = undefined));
}

function start() {
  panelChoice.append(...storedPanels.map(({ name }) => new Option(name)));
  colourChoice.append(...Object.keys(COLOUR_MAPS).map((name) => new Option(name)));
  element("stepping", HTMLElement).hidden = storedPanels.length === 1;
  panelChoice.addEventListener("change", () => showPanel(panelChoice.selectedIndex));
  for (const control of [beside, wiggles, clipSlider, gain, colourChoice]) control.addEventListener("input", redraw);
  listenToKeys();
  listenToPointer();
  showPanel(0);
  element("viewer", HTMLElement).hidden = false;
  element("still", HTMLElement).hidden = true;
  new ResizeObserver(redraw).observe(section);
}

if (storedPanels.length > 0) start();
