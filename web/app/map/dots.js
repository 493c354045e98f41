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
   */
  draw(dots, frame) {
    const pen = this.#sheet.begin(frame);
    const taken = new Set();
    const cell = 11;
    this.#drawn = [];
    this.#world = frame.world;
    const visible = dots.filter((dot) => frame.holds(frame.place(dot)));
    const room = Math.sqrt(frame.width * frame.height / Math.max(visible.length, 1));
    for (const dot of visible) {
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
