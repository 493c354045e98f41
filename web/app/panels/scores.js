// The pictures of the verification view.

import { amount, number, signed, utcDate } from '../format.js';
import { mercator } from '../map/sheet.js';
import { COLORS, nearest } from './chart.js';
import { spacing, stretches } from './fan.js';

/** @import { Plot } from './chart.js' */
/** @import { Unit } from '../format.js' */
/** @import { Legend, Scores, StationScores } from '../types.js' */

/** From too low to too high, as in the correction layer. */
const BIAS_COLORS = ['#1c3a78', '#3571b5', '#6aa7d4', '#b3d5ea', '#f6f5f2', '#f5c6a5', '#e58a62', '#c24a3a', '#7f1527'];

/** @param {number} share */
export const percent = (share) => `${number(100 * share, 1)}%`;

/**
 * Returns a histogram of shares, with the level that a calibrated forecast would give.
 * @param {string} label
 * @param {number[]} shares
 * @param {string} color
 * @returns {Plot}
 */
export function histogramPlot(label, shares, color) {
  const count = shares.length;
  return {
    label: `${label}: ${shares.map(percent).join(', ')}`,
    x: [0, 1], y: [0, Math.max(1.08 * Math.max(...shares), 2 / count)],
    yLabel: (share) => `${number(100 * share)}%`,
    xLabel: (x) => ['low', 'high'][x] ?? '',
    draw(pen) {
      shares.forEach((share, i) => pen.box([(i + 0.06) / count, (i + 0.94) / count], [0, share], color));
      pen.line([[0, 1 / count], [1, 1 / count]], COLORS.ink, 1, true);
    },
    describe(x) {
      const i = Math.max(0, Math.min(Math.floor(x * count), count - 1));
      return `Bin ${i + 1} of ${count}: ${percent(shares[i])}`;
    },
  };
}

/**
 * Returns the chart of the calibrated and the raw CRPS, by day or by lead.
 * @param {(Scores & {x: number})[]} rows
 * @param {boolean} time whether x is a day, or else a lead in hours
 * @param {Unit} unit
 * @returns {Plot}
 */
export function crpsPlot(rows, time, unit) {
  const gap = spacing(rows);
  return {
    label: `CRPS by ${time ? 'day' : 'lead'}, calibrated and raw`,
    time, x: [rows[0].x - gap / 2, rows[rows.length - 1].x + gap / 2],
    y: [0, 1.1 * Math.max(...rows.flatMap((row) => [row.crps, row.raw_crps])) || 1],
    xLabel: (hours) => `${number(hours)} h`,
    keys: [['calibrated', COLORS.median, 'line'], ['raw', COLORS.raw, 'line']],
    draw(pen) {
      for (const [score, color] of /** @type {const} */ ([['raw_crps', COLORS.raw], ['crps', COLORS.median]])) {
        for (const stretch of stretches(rows, time ? 1.5 * gap : Infinity)) pen.line(stretch.map((row) => [row.x, row[score]]), color, 1.5);
        if (rows.length < 100) for (const row of rows) pen.dot([row.x, row[score]], color, 2);
      }
    },
    describe(x) {
      const row = nearest(rows, x);
      const digits = unit.digits + 1;
      return `${time ? utcDate(row.x) : `+${row.x} h`}: ${number(row.crps, digits)}, raw ${number(row.raw_crps, digits)}; coverage ${percent(row.coverage81)}`;
    },
  };
}

/**
 * Colours the stations by their bias, on a scale that holds nine in ten of them.
 * @param {StationScores[]} stations
 * @param {Unit} unit
 */
export function biasMap(stations, unit) {
  const sorted = stations.toSorted((a, b) => Math.abs(a.bias) - Math.abs(b.bias));
  const typical = Math.abs(sorted[Math.floor(0.9 * sorted.length)].bias) || 1;
  const magnitude = 10 ** Math.floor(Math.log10(typical));
  const limit = magnitude * ([1, 2, 4, 6].find((multiple) => multiple * magnitude >= typical) ?? 10);
  const middle = BIAS_COLORS.length >> 1;
  const step = limit / middle;
  const colorOf = (/** @type {number} */ bias) => BIAS_COLORS[middle + Math.max(-middle, Math.min(Math.round(bias / step), middle))];
  /** @type {Legend} */
  const legend = {
    title: 'Station bias: forecast minus observed', unit_symbol: unit.symbol, min: -limit - step / 2, max: limit + step / 2,
    ticks: [-limit, -limit / 2, 0, limit / 2, limit],
    stops: BIAS_COLORS.flatMap((color, i) => [-0.5, 0.5].map((side) => ({ color, value: (i - middle + side) * step }))),
  };
  const dots = sorted.map(({ station, name, lat, lon, bias, crps, cases }) => ({
    id: station, color: colorOf(bias), ...mercator(lat, lon),
    label: `${name || station}: bias ${signed(bias, unit.digits)}, CRPS ${amount(crps, unit)}, n = ${cases}`,
  }));
  return { dots, legend };
}
