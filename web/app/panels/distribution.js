import { amount, chance, longTime } from '../format.js';
import { eventName } from '../view.js';
import { COLORS, rangeOf } from './chart.js';
import { floorOf, quantileAt } from './fan.js';

/** @import { Plot } from './chart.js' */
/** @import { Forecast, Quantile } from '../types.js' */
/** @import { View } from '../view.js' */

const TAIL = [0.0005, 0.001, 0.002, 0.004, 0.007, 0.012, 0.02, 0.033];

/** Quantiles close enough together to draw any distribution from. They include a fan's. */
export const LEVELS = [...TAIL, ...Array.from({ length: 37 }, (_, i) => (i + 2) / 40), ...TAIL.map((p) => +(1 - p).toFixed(4)).reverse()];

/**
 * Interpolates the chance of a value at or below x.
 * @param {Quantile[]} quantiles
 * @param {number} x
 */
function chanceBelow(quantiles, x) {
  const i = quantiles.findIndex(({ value }) => value > x);
  if (i <= 0) return i === 0 ? 0 : 1;
  const [low, high] = [quantiles[i - 1], quantiles[i]];
  return low.p + (high.p - low.p) * (x - low.value) / (high.value - low.value);
}

/**
 * Returns the density at each inner quantile, or nothing when some value has a mass of its own.
 * @param {Quantile[]} quantiles
 */
function density(quantiles) {
  const points = quantiles.slice(2).map((high, i) => {
    const low = quantiles[i];
    return [quantiles[i + 1].value, (high.p - low.p) / (high.value - low.value)];
  });
  return points.every(([, height]) => Number.isFinite(height)) ? points : undefined;
}

/**
 * Returns the chart of one lead's distribution: its density, or for sums and raw
 * members the chance of exceeding each value. The threshold's side is shaded.
 * @param {View} view
 * @param {Forecast} forecast
 * @returns {Plot & {title: string}}
 */
export function distributionPlot(view, { quantiles, members = [], time }) {
  const smooth = view.variable.over === 'sum' ? undefined : density(quantiles);
  const curve = smooth ?? quantiles.map(({ p, value }) => [value, 1 - p]);
  const ends = smooth ? [0.002, 0.998] : [0.001, 0.988];
  const x = rangeOf([...ends.map((p) => quantileAt(quantiles, p)), ...members.map(({ value }) => value)], floorOf(view));
  const top = smooth ? 1.08 * Math.max(...curve.map(([, height]) => height)) : 1;
  const under = (/** @type {number[][]} */ points) => [[points[0][0], 0], ...points, [points[points.length - 1][0], 0]];
  const clamp = view.side === 'below' ? Math.min : Math.max;
  return {
    title: smooth ? 'Distribution' : 'Chance of exceeding',
    label: `The distribution for ${longTime(time)}`,
    x, y: [0, top],
    yLabel: (p) => (smooth ? '' : `${Math.round(100 * p)}%`),
    keys: [[smooth ? 'density' : 'chance of more', COLORS.median, 'line'], [eventName(view), COLORS.inner], ['raw members', COLORS.raw, 'dot']],
    draw(pen) {
      pen.shape(under(curve), COLORS.outer);
      pen.shape(under(curve.map(([value, height]) => [clamp(value, view.threshold), height])), COLORS.inner);
      pen.line(curve, COLORS.median, 1.5);
      pen.line([[view.threshold, 0], [view.threshold, top]], COLORS.muted, 1, true);
      for (const { value } of members) pen.dot([value, 0.05 * top], COLORS.raw, 2.2);
    },
    describe(value) {
      const p = chanceBelow(quantiles, value);
      return `${amount(value, view.unit)}: ${chance(p)} chance of this or less, ${chance(1 - p)} of more`;
    },
  };
}
