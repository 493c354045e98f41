import { address, getJSON, Newest, request } from '../api.js';
import { runId } from '../format.js';
import { revisions } from '../view.js';
import { mercator, Sheet } from './sheet.js';

/** @import { Frame } from './sheet.js' */
/** @import { View } from '../view.js' */
/** @import { Lead, Legend, TileSet } from '../types.js' */
/** @typedef {{path: string, query: string, tileSet: TileSet, legend: Legend}} Layer One layer at one lead. */
/** @typedef {{z: number, x: number, y: number}} Tile Its x goes on counting in the next copy of the world. */

const KEPT_LAYERS = 200;
const KEPT_VALUE_TILES = 96;

/**
 * Returns a cached promise, or makes and keeps one. A failure is not kept.
 * @template T
 * @param {Map<string, Promise<T>>} cache
 * @param {number} limit
 * @param {string} key
 * @param {() => Promise<T>} make
 */
function cached(cache, limit, key, make) {
  let promise = cache.get(key);
  if (!promise) {
    promise = make();
    promise.catch(() => cache.delete(key));
    cache.set(key, promise);
    if (cache.size > limit) cache.delete([...cache.keys()][0]);
  }
  return promise;
}

/**
 * Lists the tiles of a frame that touch the extent.
 * @param {Frame} frame
 * @param {number[]} extent
 * @returns {Tile[]}
 */
function tilesOf(frame, [west, south, east, north]) {
  const z = Math.max(Math.ceil(frame.zoom - 0.3), 0);
  const count = 2 ** z;
  const side = frame.world / count;
  const low = mercator(north, west);
  const high = mercator(south, east);
  const tiles = [];
  for (let y = Math.floor(frame.top / side); y * side < frame.top + frame.height; y++) {
    for (let x = Math.floor(frame.left / side); x * side < frame.left + frame.width; x++) {
      const turn = Math.ceil(x / count - high.x);
      if (y < count && y <= high.y * count && y + 1 >= low.y * count && (low.x + turn) * count <= x + 1) tiles.push({ z, x, y });
    }
  }
  return tiles;
}

/**
 * @param {Layer} layer
 * @param {Tile} tile
 * @param {string} suffix
 */
const tileAddress = (layer, { z, x, y }, suffix) => address(`${layer.path}${z}/${L.Util.wrapNum(x, [0, 2 ** z])}/${y}${suffix}?${layer.query}`);

/**
 * @param {Layer} layer
 * @param {Tile} tile
 * @param {Frame} frame
 * @param {AbortSignal} signal
 */
async function fetchTile(layer, tile, frame, signal) {
  return (await request(tileAddress(layer, tile, frame.density > 1.4 ? '@2x.png' : '.png'), { signal })).blob();
}

/** The forecast on the map. The old picture stays until every tile of the new one has come. */
export class Field {
  /** @type {Map<string, Promise<Layer>>} */
  #layers = new Map();
  /** @type {Map<string, Promise<Uint8ClampedArray>>} */
  #valueTiles = new Map();
  #requests = new Newest();
  #prefetches = new Newest();
  #sheet;
  /** @type {{layer: Layer, tiles: Tile[]} | undefined} */
  #shown;

  /** @param {L.Map} map */
  constructor(map) {
    this.#sheet = new Sheet(map, 'field', 300);
  }

  /** @param {number} opacity */
  setOpacity(opacity) {
    this.#sheet.canvas.style.opacity = String(opacity);
  }

  /**
   * Draws a view's layer.
   * @param {View} view
   * @param {Frame} frame
   * @returns {Promise<Layer | undefined>} nothing when a later call has taken over
   */
  async draw(view, frame) {
    const signal = this.#requests.next();
    const tiles = tilesOf(frame, view.extent);
    try {
      const layer = await this.#layer(view, view.lead);
      const pictures = await Promise.all(tiles.map(async (tile) => createImageBitmap(await fetchTile(layer, tile, frame, signal))));
      if (!signal.aborted) this.#paint(frame, tiles, pictures);
      for (const picture of pictures) picture.close();
      signal.throwIfAborted();
      this.#shown = { layer, tiles };
      this.#prefetch(view, frame, tiles).catch(() => {}); // a fault shows when that lead is chosen
      return layer;
    } catch (error) {
      if (signal.aborted) return undefined;
      this.clear(frame); // the old picture would stand under the new time
      throw error;
    }
  }

  /** @param {Frame} frame */
  clear(frame) {
    this.#requests.next();
    this.#shown = undefined;
    this.#sheet.begin(frame);
  }

  /**
   * Reads the value that is drawn at a position, from a value-encoded tile.
   * @param {L.LatLng} at
   * @returns {Promise<number | undefined>}
   */
  async valueAt(at) {
    if (!this.#shown?.tiles.length) return undefined;
    const { layer, tiles } = this.#shown;
    const { z } = tiles[0];
    const point = mercator(at.lat, at.lng);
    const [x, y] = [point.x, point.y].map((share) => Math.floor(share * 256 * 2 ** z));
    const tile = tiles.find((each) => each.x === x >> 8 && each.y === y >> 8);
    if (!tile) return undefined;
    const key = `${layer.path}${z}/${tile.x}/${tile.y}?${layer.query}`;
    const pixels = await cached(this.#valueTiles, KEPT_VALUE_TILES, key, () => readPixels(`${tileAddress(layer, tile, '.png')}&encoding=value`));
    const [red, green, blue, alpha] = pixels.subarray(4 * (256 * (y & 255) + (x & 255)));
    const { offset, step } = layer.tileSet.value_encoding;
    return alpha > 127 ? offset + step * (65536 * red + 256 * green + blue) : undefined;
  }

  /**
   * Returns the low and high value that are drawn in the map's window, leaving out the rarest.
   * @param {L.Map} map
   * @returns {Promise<number[] | undefined>}
   */
  async rangeIn(map) {
    const { x: width, y: height } = map.getSize();
    const step = 8;
    const positions = [];
    for (let y = step / 2; y < height; y += step) {
      for (let x = step / 2; x < width; x += step) positions.push(map.containerPointToLatLng([x, y]));
    }
    const values = (await Promise.all(positions.map((at) => this.valueAt(at)))).filter((value) => value !== undefined).sort((a, b) => a - b);
    const rarest = Math.floor(values.length / 200);
    return values.length ? [values[rarest], values[values.length - 1 - rarest]] : undefined;
  }

  /**
   * @param {View} view
   * @param {Lead} lead
   */
  #layer(view, lead) {
    const path = `v1/tiles/${view.model.name}/${view.variable.name}/${runId(view.run.run)}/${lead.lead_hours}/${view.layer}/`;
    const query = {
      unit: view.unit.name,
      rescale: view.scale,
      q: view.layer === 'quantile' ? view.q : undefined,
      [view.side]: view.layer === 'probability' ? view.threshold : undefined,
    };
    // The tiles' address is made here, since behind a proxy the server may not know its own.
    return cached(this.#layers, KEPT_LAYERS, address(path, query) + revisions(view), async () => {
      const tileSet = await getJSON(`${path}tile.json`, query);
      const pinned = new URL(tileSet.tiles[0]).search.slice(1);
      return { path, query: pinned, tileSet, legend: await getJSON(`${path}legend.json?${pinned}`) };
    });
  }

  /**
   * @param {Frame} frame
   * @param {Tile[]} tiles
   * @param {ImageBitmap[]} pictures
   */
  #paint(frame, tiles, pictures) {
    const pen = this.#sheet.begin(frame);
    pen.resetTransform();
    tiles.forEach(({ z, x, y }, i) => {
      // Edges on whole pixels leave no hairline between tiles.
      const edge = (/** @type {number} */ index, /** @type {number} */ origin) => Math.round((index * frame.world / 2 ** z - origin) * frame.density);
      const left = edge(x, frame.left);
      const top = edge(y, frame.top);
      pen.drawImage(pictures[i], left, top, edge(x + 1, frame.left) - left, edge(y + 1, frame.top) - top);
    });
  }

  /**
   * Gets the next lead into the browser's cache.
   * @param {View} view
   * @param {Frame} frame
   * @param {Tile[]} tiles
   */
  async #prefetch(view, frame, tiles) {
    const signal = this.#prefetches.next();
    const next = view.leads[view.leads.indexOf(view.lead) + 1];
    if (!next) return;
    const layer = await this.#layer(view, next);
    await Promise.all(tiles.map((tile) => fetchTile(layer, tile, frame, signal)));
  }
}

/** @param {string} url */
async function readPixels(url) {
  const picture = await createImageBitmap(await (await request(url)).blob(), { colorSpaceConversion: 'none' });
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(256, 256).getContext('2d', { willReadFrequently: true }));
  pen.drawImage(picture, 0, 0);
  picture.close();
  return pen.getImageData(0, 0, 256, 256).data;
}
