// All that the page shows follows from this state, which lives in the address's fragment.

const KEYS = /** @type {const} */ ([
  'view', 'model', 'variable', 'run', 'lead', 'layer', 'q', 'below', 'above', 'unit', 'scale', 'times', 'stations',
  'point', 'elevation', 'station', 'area', 'route', 'statistic', 'from', 'to', 'scored', 'map',
]);

/** @typedef {Record<typeof KEYS[number], string>} State An empty value stands for the default. */

/** Clears whatever is picked on the map. */
export const NOTHING_PICKED = { point: '', elevation: '', station: '', area: '', route: '' };

/** Safari refuses more than 100 changes of address in 30 seconds. */
const WRITE_DELAY_MS = 320;

/** @type {(() => void)[]} */
const listeners = [];
let writeTimer = 0;

/** @param {string} url */
function read(url) {
  const query = new URLSearchParams(new URL(url).hash.slice(1));
  return /** @type {State} */ (Object.fromEntries(KEYS.map((key) => [key, query.get(key) ?? ''])));
}

function write() {
  writeTimer = 0;
  const query = new URLSearchParams(KEYS.filter((key) => state[key]).map((key) => [key, state[key]]));
  history.replaceState(null, '', `#${query.toString().replace(/%2C|%2F|%3B/g, decodeURIComponent)}`);
}

/** @type {Readonly<State>} */
export const state = read(location.href);

/**
 * Notes a change that the page already shows.
 * @param {Partial<State>} changes
 */
export function record(changes) {
  Object.assign(state, changes);
  writeTimer ||= setTimeout(write, WRITE_DELAY_MS);
}

/**
 * Changes the state, and the page with it.
 * @param {Partial<State>} changes
 */
export function update(changes) {
  record(changes);
  for (const listener of listeners) listener();
}

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

/**
 * Reads a number from text that anyone may have typed.
 * @param {string} text
 * @returns {number | undefined}
 */
export function numberIn(text) {
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/**
 * Reads "lat,lon;lat,lon;…". Any fault gives no positions.
 * @param {string} text
 * @returns {L.LatLng[]}
 */
export function positionsIn(text) {
  const positions = [];
  for (const pair of text.split(';')) {
    const [lat, lon, extra] = pair.split(',').map(numberIn);
    if (lat === undefined || lon === undefined || extra !== undefined || Math.abs(lat) > 90 || Math.abs(lon) > 720) return [];
    positions.push(L.latLng(lat, lon));
  }
  return positions;
}

/** @param {L.LatLng[]} positions */
export const positionsText = (positions) => positions.map(({ lat, lng }) => `${+lat.toFixed(4)},${+lng.toFixed(4)}`).join(';');

// The event's address is read, since a delayed write may already have replaced the page's.
addEventListener('hashchange', (event) => update(read(event.newURL)));
