import { getJSON } from '../api.js';
import { mercator, Sheet } from './sheet.js';

/** @import { Frame } from './sheet.js' */
/** @import { StationCollection } from '../types.js' */
/** @typedef {{id: string, label: string, x: number, y: number, color?: string}} Dot A station, on the Mercator square. */

/**
 * Fetches the stations in an extent.
 * @param {number[]} extent
 * @returns {Promise<Dot[]>}
 */
export async function stationDots(extent) {
  /** @type {Dot[]} */
  const dots = [];
  for (let more = true; more;) {
    /** @type {StationCollection} */
    const page = await getJSON('v1/stations', { bbox: extent.join(), limit: 10_000, offset: dots.length });
    for (const { id, properties, geometry: { coordinates: [lon, lat] } } of page.features) {
      dots.push({ id, label: properties.name || id, ...mercator(lat, lon) });
    }
    more = Boolean(page.next);
  }
  return dots;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {{x: number, y: number}} place
 * @param {string} color
 */
function drawWarning(pen, { x, y }, color) {
  const triangle = new Path2D(`M${x} ${y - 9} l8 14 h-16 z`);
  Object.assign(pen, { fillStyle: color, strokeStyle: '#18222e', lineWidth: 1.2 });
  pen.fill(triangle);
  pen.stroke(triangle);
  pen.stroke(new Path2D(`M${x} ${y - 4} v4.5 m0 1.3 v1.4`));
}

/** Stations on the map: plain and small, or coloured by a score. */
export class Dots {
  #sheet;
  /** @type {Dot[]} Those that were drawn. */
  #drawn = [];
  #world = 0;

  /** @param {L.Map} map */
  constructor(map) {
    this.#sheet = new Sheet(map, 'stations', 310);
  }

  /**
   * Draws dots, later ones on top. Plain ones are thinned where they would hide the forecast.
   * @param {Dot[]} dots
   * @param {Frame} frame
   * @param {Set<string | undefined>} doubted the ids of stations to mark with a warning
   */
  draw(dots, frame, doubted) {
    const pen = this.#sheet.begin(frame);
    const taken = new Set();
    const cell = 11;
    this.#drawn = [];
    this.#world = frame.world;
    const visible = dots.filter((dot) => frame.holds(frame.place(dot)));
    const room = Math.sqrt(frame.width * frame.height / Math.max(visible.length, 1));
    for (const dot of visible.filter(({ id }) => !doubted.has(id))) {
      const key = `${Math.floor(dot.x * frame.world / cell)},${Math.floor(dot.y * frame.world / cell)}`;
      if (!dot.color && taken.has(key)) continue;
      taken.add(key);
      this.#drawn.push(dot);
      const { x, y } = frame.place(dot);
      const radius = Math.max(2.5, Math.min(room / 10, 6));
      pen.beginPath();
      pen.arc(x, y, dot.color ? radius : radius / 2.2, 0, 2 * Math.PI);
      pen.fillStyle = dot.color ?? 'rgb(255 255 255 / 85%)';
      pen.strokeStyle = 'rgb(24 34 46 / 60%)';
      pen.lineWidth = 0.8;
      pen.fill();
      pen.stroke();
    }
    for (const dot of visible.filter(({ id }) => doubted.has(id))) {
      this.#drawn.push(dot);
      drawWarning(pen, frame.place(dot), dot.color ?? '#ffd23f');
    }
  }

  /**
   * Returns the nearest dot within some pixels of a position.
   * @param {L.LatLng} at
   * @param {number} pixels
   */
  near(at, pixels) {
    const { x, y } = mercator(at.lat, at.lng);
    let nearest;
    let least = pixels / this.#world;
    for (const dot of this.#drawn) {
      const distance = Math.hypot(dot.x - x - Math.round(dot.x - x), dot.y - y);
      if (distance <= least) [nearest, least] = [dot, distance];
    }
    return nearest;
  }
}
