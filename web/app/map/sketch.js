import { byId, changeDetector, fill } from '../dom.js';
import { NOTHING_PICKED, positionsIn, positionsText, state, update } from '../state.js';

/** @typedef {'area' | 'route'} Kind */

const FEWEST_CORNERS = { area: 3, route: 2 };
const STYLE = { color: '#1c2733', weight: 2.5, fillOpacity: 0.08, interactive: false };

/**
 * Returns the area or route that the state holds.
 * @returns {{kind: Kind, corners: L.LatLng[]} | undefined}
 */
export function pickedShape() {
  const kind = state.area ? 'area' : 'route';
  const corners = positionsIn(state[kind]);
  return corners.length >= FEWEST_CORNERS[kind] ? { kind, corners } : undefined;
}

/**
 * Moves positions together by whole turns, to lie nearest a longitude.
 * @param {L.LatLng[]} positions
 * @param {number} lon
 */
export function nearLongitude(positions, lon) {
  const shift = 360 * Math.round((lon - positions[0].lng) / 360);
  return positions.map(({ lat, lng }) => L.latLng(lat, lng + shift));
}

/** Lets the user draw an area or a route, and drag its corners afterwards. */
export class Sketch {
  /** @type {Kind | undefined} What is being drawn, if anything. */
  kind;
  /** @type {L.LatLng[]} */
  #corners = [];
  #map;
  #layers = L.layerGroup();
  #band = L.polyline([], { ...STYLE, weight: 1.5, dashArray: '4 5' });
  #changed = changeDetector();
  #finishButton = byId('drawing-finish', HTMLButtonElement);

  /** @param {L.Map} map */
  constructor(map) {
    this.#map = map;
    map.addLayer(this.#layers).addLayer(this.#band);
    map.on('mousemove', ({ latlng }) => this.#corners.length && this.#band.setLatLngs([...this.#corners.slice(-1), latlng]));
    for (const kind of /** @type {const} */ (['area', 'route'])) {
      byId(`draw-${kind}`, HTMLButtonElement).onclick = () => this.#start(this.kind === kind ? undefined : kind);
    }
    this.#finishButton.onclick = () => this.#finish();
    byId('drawing-undo', HTMLButtonElement).onclick = () => this.#setCorners(this.#corners.slice(0, -1));
    addEventListener('keydown', (event) => {
      if (!this.kind || event.target instanceof HTMLInputElement) return;
      if (event.key === 'Escape') {
        event.preventDefault(); // the panel stays open
        this.cancel();
      }
      if (event.key === 'Backspace') this.#setCorners(this.#corners.slice(0, -1));
    });
  }

  /**
   * Adds a corner. One on the last, as from a double click, or on an area's first, finishes.
   * @param {L.LatLng} at
   */
  add(at) {
    const pixel = this.#map.latLngToContainerPoint(at);
    const ends = [...this.#corners.slice(-1), ...(this.kind === 'area' ? this.#corners.slice(0, 1) : [])];
    if (ends.some((end) => this.#map.latLngToContainerPoint(end).distanceTo(pixel) < 8)) this.#finish();
    else this.#setCorners([...this.#corners, at]);
  }

  cancel() {
    if (this.kind) this.#start(undefined);
  }

  /** Draws the shape in progress, or else the state's. */
  show() {
    const shape = this.kind ? { kind: this.kind, corners: this.#corners } : pickedShape();
    const corners = shape?.corners.length ? nearLongitude(shape.corners, this.#map.getCenter().lng) : [];
    if (!this.#changed(this.kind, shape?.kind, corners)) return;
    this.#layers.clearLayers();
    if (!shape) return;
    const outlines = [{ ...STYLE, color: '#fff', weight: 5, opacity: 0.7, fill: false }, STYLE]
      .map((style) => (shape.kind === 'area' ? L.polygon(corners, style) : L.polyline(corners, style)).addTo(this.#layers));
    const icon = L.divIcon({ className: 'corner', iconSize: [11, 11] });
    corners.forEach((corner, i) => {
      const handle = L.marker(corner, { icon, keyboard: false, draggable: !this.kind, interactive: !this.kind }).addTo(this.#layers);
      handle.on('drag', () => {
        corners[i] = handle.getLatLng();
        for (const outline of outlines) outline.setLatLngs(corners);
      });
      handle.on('dragend', () => update({ [shape.kind]: positionsText(nearLongitude(corners, 0)) }));
    });
  }

  /** @param {Kind | undefined} kind */
  #start(kind) {
    this.kind = kind;
    byId('draw-area', HTMLElement).ariaPressed = String(kind === 'area');
    byId('draw-route', HTMLElement).ariaPressed = String(kind === 'route');
    byId('drawing', HTMLElement).hidden = !kind;
    fill(byId('drawing-hint', HTMLElement), kind === 'area' ? 'Mark the corners of the area.' : 'Mark points along the route.');
    this.#setCorners([]);
    if (kind) {
      this.#map.doubleClickZoom.disable();
      this.#map.getContainer().focus();
    } else {
      setTimeout(() => this.kind || this.#map.doubleClickZoom.enable(), 400); // after the double click that finished
    }
  }

  /** @param {L.LatLng[]} corners */
  #setCorners(corners) {
    this.#corners = corners;
    this.#band.setLatLngs([]);
    this.#finishButton.disabled = !this.kind || corners.length < FEWEST_CORNERS[this.kind];
    this.show();
  }

  #finish() {
    if (!this.kind || this.#finishButton.disabled) return;
    const changes = { ...NOTHING_PICKED, [this.kind]: positionsText(nearLongitude(this.#corners, 0)) };
    this.cancel();
    update(changes);
  }
}
