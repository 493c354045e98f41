import { address, request } from '../api.js';
import { mercator, Sheet } from './sheet.js';

/** @import { Frame } from './sheet.js' */
/** @typedef {{points: Float64Array, left: number, top: number, right: number, bottom: number}} Line On the Mercator square. */
/** @typedef {Record<'land' | 'lakes' | 'countries' | 'states', Line[]>} Outlines */

/** Closer than this the outlines are too coarse to trust, and fade. */
const FINEST_ZOOM = 10;

/**
 * @param {number[]} steps east and north from each point to the next
 * @param {number} stepsPerDegree
 * @returns {Line}
 */
function decode(steps, stepsPerDegree) {
  const line = { points: new Float64Array(steps.length), left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (let i = 0, east = 0, north = 0; i < steps.length; i += 2) {
    east += steps[i];
    north += steps[i + 1];
    const { x, y } = mercator(north / stepsPerDegree, east / stepsPerDegree);
    line.points[i] = x;
    line.points[i + 1] = y;
    line.left = Math.min(line.left, x);
    line.right = Math.max(line.right, x);
    line.top = Math.min(line.top, y);
    line.bottom = Math.max(line.bottom, y);
  }
  return line;
}

/**
 * Adds one copy of a line to a path. Points off the sheet are moved to just beyond its edge,
 * which keeps a ring's inside, and those that would not show are skipped.
 * @param {Path2D} path
 * @param {Line} line
 * @param {Frame} frame
 * @param {number} left the frame's edge in this copy of the world
 */
function trace(path, { points }, frame, left) {
  const slack = frame.world / 360; // a degree, which few segments exceed
  let lastX = NaN;
  let lastY = NaN;
  for (let i = 0; i < points.length; i += 2) {
    const x = Math.max(-slack, Math.min(points[i] * frame.world - left, frame.width + slack));
    const y = Math.max(-slack, Math.min(points[i + 1] * frame.world - frame.top, frame.height + slack));
    if (i === 0) path.moveTo(x, y);
    else if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1.2 && i + 2 < points.length) continue;
    else path.lineTo(x, y);
    lastX = x;
    lastY = y;
  }
}

/**
 * @param {Line[]} lines
 * @param {Frame} frame
 */
function pathOf(lines, frame) {
  const path = new Path2D();
  const { world, left, top, width, height } = frame;
  for (const line of lines) {
    const tiny = (line.right - line.left + line.bottom - line.top) * world < 2;
    if (tiny || line.bottom * world < top || line.top * world > top + height) continue;
    for (let turn = Math.ceil(left / world - line.right); turn <= (left + width) / world - line.left; turn++) {
      trace(path, line, frame, left - turn * world);
    }
  }
  return path;
}

/** The built-in map: land under the forecast, and coasts and borders over it. */
export class Geography {
  /** @type {Outlines} */
  #outlines = { land: [], lakes: [], countries: [], states: [] };
  #under;
  #over;

  /** @param {L.Map} map */
  constructor(map) {
    this.#under = new Sheet(map, 'land', 100);
    this.#over = new Sheet(map, 'outlines', 320);
  }

  async load() {
    const outlines = await (await request(address('assets/third_party/natural-earth/outlines.json'))).json();
    for (const kind of /** @type {(keyof Outlines)[]} */ (Object.keys(this.#outlines))) {
      this.#outlines[kind] = outlines[kind].map((/** @type {number[]} */ steps) => decode(steps, outlines.stepsPerDegree));
    }
  }

  /** @param {Frame} frame */
  draw(frame) {
    const land = pathOf(this.#outlines.land, frame);
    const lakes = pathOf(this.#outlines.lakes, frame);
    const under = this.#under.begin(frame);
    under.fillStyle = '#ebeae6';
    under.fill(land, 'evenodd');
    under.globalCompositeOperation = 'destination-out';
    under.fill(lakes, 'evenodd');

    const pen = this.#over.begin(frame);
    const stroke = (/** @type {Path2D} */ path, /** @type {number} */ width, /** @type {number} */ opacity) => {
      pen.globalAlpha = frame.zoom > FINEST_ZOOM ? opacity / 3 : opacity;
      // A pale rim keeps the line visible on dark colours.
      Object.assign(pen, { lineWidth: width + 1.6, strokeStyle: 'rgb(255 255 255 / 45%)' }).stroke(path);
      Object.assign(pen, { lineWidth: width, strokeStyle: '#18222e' }).stroke(path);
      pen.globalAlpha = 1;
    };
    pen.lineJoin = 'round';
    stroke(lakes, 0.7, 0.45);
    stroke(pathOf(this.#outlines.states, frame), 0.8, 0.4);
    stroke(pathOf(this.#outlines.countries, frame), 1, 0.6);
    stroke(land, 0.9, 0.8);
  }
}
