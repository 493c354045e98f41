import { state } from './state.js';

/** @import { UnitScale, Variable } from './types.js' */

export const HOUR_MS = 3_600_000;

/** @typedef {UnitScale & {digits: number}} Unit A value in it is the variable's own × factor + offset. It has digits decimals worth showing. */

/**
 * Returns one of a variable's units, or else its own.
 * @param {Variable} variable
 * @param {string} [name]
 * @returns {Unit}
 */
export function unitOf({ unit_scales: scales }, name) {
  const scale = scales.find((each) => each.name === name) ?? scales[0];
  return { ...scale, digits: Math.max(0, Math.round(1 - Math.log10(scale.factor))) };
}

/**
 * @param {number} value
 * @param {Unit} from
 * @param {Unit} to
 */
export const convert = (value, from, to) => (value - from.offset) / from.factor * to.factor + to.offset;

/**
 * Writes a number with a true minus sign, and none before zero.
 * @param {number | undefined} value
 * @param {number} [digits] by default as many as it needs
 */
export function number(value, digits) {
  if (value === undefined || !Number.isFinite(value)) return '–';
  const text = digits === undefined ? String(+Math.abs(value).toPrecision(6)) : Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

/**
 * @param {number} value
 * @param {number} digits
 */
export const signed = (value, digits) => (+value.toFixed(digits) > 0 ? '+' : '') + number(value, digits);

/**
 * @param {number | undefined} value
 * @param {Unit} unit
 */
export const amount = (value, unit) => `${number(value, unit.digits)}\u00a0${unit.symbol}`;

/**
 * Writes a value in few characters, for a map or a small cell. Small amounts keep their decimals.
 * @param {number} value
 * @param {Unit} unit
 * @param {boolean} fine whether tenths matter, as for a sum or a difference
 */
export function brief(value, unit, fine) {
  const digits = fine && Math.abs(value / unit.factor) < 9.95 ? unit.digits : Math.max(unit.digits - 1, 0);
  return Number(value.toFixed(digits)) === 0 ? '0' : number(value, digits);
}

/**
 * Writes a probability without ever claiming certainty.
 * @param {number} p
 */
export function chance(p) {
  if (p < 0.005) return '<1%';
  return p >= 0.995 ? '>99%' : `${Math.round(100 * p)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {{lat: number, lng: number}} position */
export function coordinates({ lat, lng }) {
  const lon = L.Util.wrapNum(lng, [-180, 180], true);
  return `${Math.abs(lat).toFixed(3)}°${lat < 0 ? 'S' : 'N'} ${Math.abs(lon).toFixed(3)}°${lon < 0 ? 'W' : 'E'}`;
}

const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

const inUTC = () => state.times === 'utc';

/**
 * Returns how far the chosen time zone is ahead of UTC, in milliseconds.
 * @param {string | number} time
 */
export const zoneOffset = (time) => (inUTC() ? 0 : -60_000 * new Date(time).getTimezoneOffset());

/**
 * Splits a time into words.
 * @param {string | number} time
 * @param {number} offset of the time zone: by default, the chosen one's
 */
export function timeParts(time, offset = zoneOffset(time)) {
  const date = new Date(new Date(time).getTime() + offset);
  return {
    weekday: WEEKDAYS[date.getUTCDay()], day: date.getUTCDate(), month: MONTHS[date.getUTCMonth()], year: date.getUTCFullYear(),
    clock: date.toISOString().slice(11, 16),
  };
}

/**
 * Writes a time as "Mon 21, 06:00".
 * @param {string | number} time
 */
export function shortTime(time) {
  const { weekday, day, clock } = timeParts(time);
  return `${weekday} ${day}, ${clock}`;
}

/**
 * Writes a time as "Mon 21 Dec, 06:00 UTC".
 * @param {string | number} time
 */
export function longTime(time) {
  const { weekday, day, month, clock } = timeParts(time);
  return `${weekday} ${day} ${month}, ${clock} ${inUTC() ? 'UTC' : 'local'}`;
}

/**
 * Writes when a forecast is for, as "Mon 21, 06:00", or for a day or a night as "Mon 21".
 * @param {{time: string, date?: string}} forecast
 */
export function shortWhen({ time, date }) {
  if (!date) return shortTime(time);
  const { weekday, day } = timeParts(date, 0);
  return `${weekday} ${day}`;
}

/**
 * Writes when a forecast is for, as "Mon 21 Dec, 06:00 UTC", or for a day or a night as "Mon 21 Dec".
 * @param {{time: string, date?: string}} forecast
 */
export const longWhen = (forecast) => (forecast.date ? `${shortWhen(forecast)} ${timeParts(forecast.date, 0).month}` : longTime(forecast.time));

/**
 * Returns where a forecast stands on a chart's axis of time: a day's is in the middle of its date.
 * @param {{time: string, date?: string}} forecast
 */
export const chartTime = ({ time, date }) => (date ? Date.parse(date) + 12 * HOUR_MS - zoneOffset(date) : Date.parse(time));

/**
 * Writes the date in UTC as "21 Dec 2026".
 * @param {string | number} time
 */
export function utcDate(time) {
  const { day, month, year } = timeParts(time, 0);
  return `${day} ${month} ${year}`;
}

/**
 * Writes a run as "21 Dec 2026 00Z". Runs go by their time in UTC everywhere.
 * @param {string} time
 */
export const runLabel = (time) => `${utcDate(time)} ${timeParts(time, 0).clock.replace(':00', '')}Z`;

/**
 * Returns a run as routes take it: 2004021300, or RFC 3339 when it is not on the hour.
 * @param {string} time
 */
export const runId = (time) => (time.endsWith(':00:00Z') ? time.replace(/\D/g, '').slice(0, 10) : time);

/** @param {string} time */
export function age(time) {
  const hours = (Date.now() - Date.parse(time)) / HOUR_MS;
  if (hours < 72) return counted(Math.round(hours), 'hour');
  return hours < 24 * 730 ? counted(Math.round(hours / 24), 'day') : counted(Math.floor(hours / 24 / 365.25), 'year');
}
