import { el } from '../dom.js';
import { brief, chance, number, signed } from '../format.js';
import { towns } from '../towns.js';
import { within } from '../view.js';
import { mercator } from './sheet.js';

/** @import { Frame } from './sheet.js' */
/** @import { Report } from '../types.js' */
/** @import { View } from '../view.js' */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box On a frame. */

/** The room that a town keeps to itself, in pixels each way. */
const TOWN_ROOM = { x: 80, y: 56 };
/** A town this near a larger one is not named even if that has no room, which keeps suburbs off the map. */
const SUBURB_PIXELS = 28;
/** How many of the largest towns may be named where there is no forecast. */
const LANDMARKS = 2000;
const LETTER_PIXELS = 6.4;

/** Layers whose values are small differences. */
const FINE_LAYERS = ['sd', 'kriging_sd', 'local_uncertainty', 'correction'];

/**
 * @param {Box} a
 * @param {Box} b
 */
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/**
 * @param {View} view
 * @param {number} value
 */
function valueText({ layer, unit, variable }, value) {
  return layer === 'probability' ? chance(value) : brief(value, unit, FINE_LAYERS.includes(layer) || variable.over === 'sum');
}

/**
 * @param {View} view
 * @param {Report} report
 */
function reportLabel({ unit }, { observed, error }) {
  const text = signed(error ?? 0, unit.digits);
  const miss = error !== undefined && el('i', { className: { '+': 'high', '−': 'low' }[text[0]] ?? '' }, text.replace(/^0/, '±0'));
  return el('span', { className: 'report' }, el('b', {}, number(observed, unit.digits)), ' ', miss);
}

/** The numbers on the map, as room allows: the layer's value at towns, and what stations observed. */
export class Labels {
  #map;
  #markers = L.layerGroup();
  /** @type {{name: string, lat: number, lng: number, x: number, y: number}[]} The largest first. */
  #towns = [];
  #turn = 0;
  /** False when a base map has names of its own. */
  named = true;

  /** @param {L.Map} map */
  constructor(map) {
    this.#map = map;
    map.createPane('labels').style.zIndex = '330';
    this.#markers.addTo(map);
  }

  async load() {
    this.#towns = (await towns()).map(({ name, lat, lng }) => ({ name, lat, lng, ...mercator(lat, lng) }));
  }

  /**
   * Replaces all labels at once, when their values have come.
   * @param {View} view
   * @param {Frame} frame
   * @param {(at: L.LatLng) => Promise<number | undefined>} valueAt
   * @param {Report[]} reports
   */
  async draw(view, frame, valueAt, reports) {
    const turn = ++this.#turn;
    const positionOf = (/** @type {{x: number, y: number}} */ { x, y }) => this.#map.unproject([frame.left + x, frame.top + y], frame.zoom);
    const fitting = this.#chooseTowns(frame, view.extent);
    // The smaller towns make way for observations.
    const chosen = reports.length ? fitting.slice(0, Math.ceil(fitting.length / 2)) : fitting;
    const values = await Promise.all(chosen.map((town) => valueAt(positionOf(town)).catch(() => undefined)));
    if (turn !== this.#turn) return;
    this.#markers.clearLayers();
    /** @type {Box[]} */
    const taken = [];
    const add = (/** @type {{x: number, y: number}} */ place, /** @type {HTMLElement} */ label, /** @type {Box} */ box) => {
      taken.push(box);
      const icon = L.divIcon({ html: label, className: 'label', iconSize: [0, 0] });
      L.marker(positionOf(place), { icon, pane: 'labels', interactive: false, keyboard: false }).addTo(this.#markers);
    };
    chosen.forEach(({ name, x, y }, i) => {
      const value = values[i];
      const half = Math.max(name.length * LETTER_PIXELS / 2, 14);
      const label = el('span', { className: 'town' }, el('b', {}, value !== undefined && valueText(view, value)), el('span', {}, this.named && name));
      if (this.named || value !== undefined) add({ x, y }, label, { left: x - half, right: x + half, top: y - 20, bottom: y + 17 });
    });
    for (const report of reports) {
      const { x, y } = frame.place(mercator(report.lat, report.lon));
      const box = { left: x - 42, right: x + 42, top: y - 30, bottom: y + 8 };
      if (frame.holds({ x, y }) && !taken.some((other) => overlap(box, other))) add({ x, y }, reportLabel(view, report), box);
    }
  }

  /**
   * Returns the towns that have room, the largest first, at their places on a frame.
   * @param {Frame} frame
   * @param {number[]} extent
   */
  #chooseTowns(frame, extent) {
    /** @type {{name: string, x: number, y: number}[]} */
    const chosen = [];
    const cells = new Set();
    this.#towns.forEach((town, rank) => {
      const { x, y } = frame.place(town);
      if (!frame.holds({ x, y }) || (rank >= LANDMARKS && !within(extent, town))) return;
      const cell = [town.x, town.y].map((share) => Math.floor(share * frame.world / SUBURB_PIXELS)).join();
      const crowded = cells.has(cell) || chosen.some((other) => {
        const across = Math.max(TOWN_ROOM.x, (town.name.length + other.name.length) * LETTER_PIXELS / 2 + 8);
        return Math.abs(other.x - x) < across && Math.abs(other.y - y) < TOWN_ROOM.y;
      });
      cells.add(cell);
      if (!crowded) chosen.push({ name: town.name, x, y });
    });
    return chosen;
  }
}
