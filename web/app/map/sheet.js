/** How far a sheet reaches beyond the window on each side, so that a short pan shows no edge. */
const MARGIN = 0.12;

/**
 * Returns where a position lies on the Web Mercator square, from 0 to 1 eastward and southward.
 * @param {number} lat
 * @param {number} lon
 */
export function mercator(lat, lon) {
  const sine = Math.sin(Math.max(-85.06, Math.min(lat, 85.06)) * Math.PI / 180);
  return { x: lon / 360 + 0.5, y: 0.5 - Math.atanh(sine) / (2 * Math.PI) };
}

/** The part of the world that a sheet covers, in CSS pixels at one zoom. */
export class Frame {
  /** @param {L.Map} map */
  constructor(map) {
    const size = map.getSize();
    const corner = map.containerPointToLayerPoint(size.multiplyBy(-MARGIN)).add(map.getPixelOrigin()).round();
    this.zoom = map.getZoom();
    /** The side of the whole Mercator square. */
    this.world = 256 * 2 ** this.zoom;
    this.left = corner.x;
    this.top = Math.max(corner.y, 0);
    this.width = Math.ceil(size.x * (1 + 2 * MARGIN));
    this.height = Math.max(Math.floor(Math.min(corner.y + size.y * (1 + 2 * MARGIN), this.world) - this.top), 0);
    this.density = Math.min(devicePixelRatio, 2);
    this.bounds = L.latLngBounds(
      map.unproject([this.left, this.top]), map.unproject([this.left + this.width, this.top + this.height]));
  }

  /**
   * Returns a point's place on the sheet, in the copy of the world nearest its middle.
   * @param {{x: number, y: number}} point on the Mercator square
   */
  place({ x, y }) {
    const turns = Math.round((this.left + this.width / 2) / this.world - x);
    return { x: (x + turns) * this.world - this.left, y: y * this.world - this.top };
  }

  /** @param {{x: number, y: number}} place on the sheet */
  holds({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }
}

/**
 * One canvas over the map. It is replaced whole, so that nothing is ever half drawn and no
 * seams show between tiles at a fractional zoom. Until then Leaflet moves and scales it.
 */
export class Sheet {
  canvas = document.createElement('canvas');
  #overlay;

  /**
   * @param {L.Map} map
   * @param {string} name the canvas's id
   * @param {number} zIndex Leaflet's tiles lie at 200, and its lines at 400
   */
  constructor(map, name, zIndex) {
    map.createPane(name).style.zIndex = String(zIndex);
    this.canvas.id = name;
    // An SVG overlay takes any element.
    this.#overlay = L.svgOverlay(/** @type {any} */ (this.canvas), [[0, 0], [0, 0]], { pane: name }).addTo(map);
  }

  /**
   * Empties the sheet, lays it over a frame, and returns a pen that works in the frame's pixels.
   * @param {Frame} frame
   */
  begin(frame) {
    this.canvas.width = Math.round(frame.width * frame.density);
    this.canvas.height = Math.round(frame.height * frame.density);
    this.#overlay.setBounds(frame.bounds);
    const pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext('2d'));
    pen.scale(frame.density, frame.density);
    return pen;
  }
}
