import { HOUR_MS, amount, chartTime, longTime, number, shortWhen } from '../format.js';
import { update } from '../state.js';
import { COLORS, nearest, rangeOf } from './chart.js';

/** @import { Pen, Plot } from './chart.js' */
/** @import { Quantile, Variable } from '../types.js' */
/** @import { View } from '../view.js' */
/** @import { Unit } from '../format.js' */
/** @typedef {{x: number, quantiles: Quantile[], members?: {name: string, value: number}[]}} Step One time of a fan. */

/** The quantiles that a fan needs. */
export const FAN_LEVELS = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];

const BANDS = [{ low: 0.05, high: 0.95, color: COLORS.outer }, { low: 0.1, high: 0.9, color: COLORS.middle }, { low: 0.25, high: 0.75, color: COLORS.inner }];

/** @type {NonNullable<Plot['keys']>} */
export const FAN_KEYS = [['median', COLORS.median, 'line'], ['50%', COLORS.inner], ['80%', COLORS.middle], ['90%', COLORS.outer]];

/**
 * @param {Quantile[]} quantiles
 * @param {number} p
 */
export const quantileAt = (quantiles, p) => quantiles.find((each) => each.p === p)?.value ?? NaN;

/**
 * Writes the central 80% interval.
 * @param {Quantile[]} quantiles
 * @param {Unit} unit
 */
export const likelyRange = (quantiles, unit) => [0.1, 0.9].map((p) => number(quantileAt(quantiles, p), unit.digits)).join(' to ');

/**
 * Returns where a chart of a variable stops: at zero, if its map's scale does.
 * @param {{variable: Variable}} view
 */
export const floorOf = ({ variable }) => (variable.look.low === 0 ? 0 : -Infinity);

/**
 * Tells whether a variable's values stand apart, as totals and days do, and are not to be joined by lines.
 * @param {{variable: Variable}} view
 */
export const standsApart = ({ variable }) => variable.over === 'sum' || variable.daily;

/**
 * Goes to the lead that is nearest a time on a chart.
 * @param {View} view
 * @param {number} time
 */
export const pickTime = (view, time) => update({ lead: String(nearest(view.leads.map((lead) => ({ ...lead, x: chartTime(lead) })), time).lead_hours) });

/**
 * Returns the usual time between steps.
 * @param {{x: number}[]} steps
 */
export function spacing(steps) {
  const gaps = steps.slice(1).map((step, i) => step.x - steps[i].x).sort((a, b) => a - b);
  return gaps[gaps.length >> 1] ?? 12 * HOUR_MS;
}

/**
 * Splits steps wherever more than a given time passes between two.
 * @template {{x: number}} T
 * @param {T[]} steps
 * @param {number} longest
 */
export function stretches(steps, longest) {
  /** @type {T[][]} */
  const all = [];
  steps.forEach((step, i) => (i && step.x - steps[i - 1].x <= longest ? all[all.length - 1].push(step) : all.push([step])));
  return all;
}

/**
 * Draws the bands, the raw members and the median through some steps. A step alone becomes a box.
 * @param {Pen} pen
 * @param {Step[]} steps
 * @param {number} gap the usual time between steps
 */
export function drawFan(pen, steps, gap) {
  const half = Math.min(0.36 * gap, 22 * pen.pixel);
  const spread = steps.length > 1 ? steps : [-half, half].map((side) => ({ ...steps[0], x: steps[0].x + side }));
  const curve = (/** @type {number} */ p) => spread.map(({ x, quantiles }) => [x, quantileAt(quantiles, p)]);
  for (const { low, high, color } of BANDS) pen.shape([...curve(low), ...curve(high).reverse()], color);
  for (const name of new Set(steps.flatMap((step) => step.members?.map((member) => member.name) ?? []))) {
    const points = steps.flatMap(({ x, members = [] }) => members.filter((member) => member.name === name).map(({ value }) => [x, value]));
    if (steps.length > 1) pen.line(points, COLORS.faintRaw, 0.8);
    else pen.dot(points[0], COLORS.raw, Math.min(half / pen.pixel / 4, 2.2));
  }
  pen.line(curve(0.5), COLORS.median, 2);
}

/**
 * Returns the fan chart over a run's leads, which are its steps.
 * @param {View} view
 * @param {(Step & {time: string, date?: string})[]} steps
 * @returns {Plot}
 */
export function fanPlot(view, steps) {
  const gap = spacing(steps);
  const separate = standsApart(view) || steps.length === 1;
  const pad = steps.length === 1 ? 0.4 * HOUR_MS : (separate ? 0.6 : 0.4) * gap;
  const x = [steps[0].x - pad, steps[steps.length - 1].x + pad];
  const y = rangeOf(steps.flatMap(({ quantiles, members = [] }) => (
    [quantileAt(quantiles, 0.05), quantileAt(quantiles, 0.95), ...members.map(({ value }) => value)])), floorOf(view));
  const now = chartTime(view.lead);
  return {
    label: `Fan chart from ${longTime(steps[0].x)} to ${longTime(steps[steps.length - 1].x)}, in ${view.unit.symbol}. The table has its numbers.`,
    time: true, x, y,
    keys: steps.some((step) => step.members) ? [...FAN_KEYS, ['raw members', COLORS.raw, separate ? 'dot' : 'line']] : FAN_KEYS,
    draw(pen) {
      if (separate && steps.length > 1) pen.box([now - 0.4 * gap, now + 0.4 * gap], y, COLORS.chosen);
      for (const stretch of stretches(steps, separate ? 0 : Infinity)) drawFan(pen, stretch, gap);
      pen.line(x.map((end) => [end, view.threshold]), COLORS.muted, 1, true);
      if (!separate) pen.line(y.map((end) => [now, end]), COLORS.ink, 1);
    },
    describe(time) {
      const step = nearest(steps, time);
      return `${shortWhen(step)}: ${amount(quantileAt(step.quantiles, 0.5), view.unit)}, 80% within ${likelyRange(step.quantiles, view.unit)}`;
    },
    onPick: (time) => pickTime(view, time),
  };
}
