import { el, fill } from '../dom.js';
import { amount, HOUR_MS, longTime, shortTime } from '../format.js';
import { Chart, COLORS, nearest, rangeOf } from './chart.js';
import { floorOf, likelyRange, pickTime, quantileAt } from './fan.js';

/** @import { Pen, Plot } from './chart.js' */
/** @import { Series } from './outlook.js' */
/** @import { View } from '../view.js' */

/** The looks of the variables that share a chart. They differ by dash as well as by colour. */
const LOOKS = [
  { line: COLORS.median, band: 'rgb(70 135 200 / 30%)', dashed: false },
  { line: '#9a5a00', band: 'rgb(230 160 40 / 24%)', dashed: true },
  { line: COLORS.ink, band: 'rgb(28 39 51 / 12%)', dashed: true },
];

/** A longer run is shown a part at a time, so that its hours can be told apart. */
const LONGEST_MS = 96 * HOUR_MS;
const PAGE_MS = 72 * HOUR_MS;

/**
 * Returns the part of a run that holds a time.
 * @param {number} first
 * @param {number} last
 * @param {number} time
 */
function windowAround(first, last, time) {
  const page = Math.max(Math.floor((time - first - 1) / PAGE_MS), 0);
  const from = Math.max(Math.min(first + page * PAGE_MS, last - LONGEST_MS), first);
  return [from, Math.min(from + LONGEST_MS, last)];
}

/**
 * @param {Pen} pen
 * @param {Series} series
 * @param {typeof LOOKS[number]} look
 */
function drawSeries(pen, { variable, forecasts }, look) {
  if (variable.over === 'sum') {
    for (const { x, period_hours: hours = 1, quantiles } of forecasts) {
      const span = [x - hours * HOUR_MS + pen.pixel / 2, x - pen.pixel / 2];
      pen.box(span, [0, quantileAt(quantiles, 0.9)], look.band);
      pen.box(span, [0, quantileAt(quantiles, 0.5)], look.line);
    }
    return;
  }
  const curve = (/** @type {number} */ p) => forecasts.map(({ x, quantiles }) => [x, quantileAt(quantiles, p)]);
  pen.shape([...curve(0.1), ...curve(0.9).reverse()], look.band);
  pen.line(curve(0.5), look.line, 1.6, look.dashed);
  if (forecasts.length === 1) pen.dot(curve(0.5)[0], look.line, 3);
}

/**
 * Returns the chart of the variables that have one unit.
 * @param {View} view
 * @param {Series[]} group
 * @param {number[]} x
 * @returns {Plot}
 */
function groupPlot(view, group, x) {
  const { unit, variable } = group[0];
  const lookOf = (/** @type {number} */ i) => LOOKS[i % LOOKS.length];
  const threshold = variable.look.threshold * unit.factor + unit.offset;
  const values = group.flatMap(({ forecasts }) => forecasts.flatMap(({ quantiles }) => [quantileAt(quantiles, 0.1), quantileAt(quantiles, 0.9)]));
  // A drizzle must not fill the chart.
  const y = rangeOf(variable.over === 'sum' ? [0, 2 * threshold, ...values] : values, floorOf({ variable }));
  const chosen = Date.parse(view.lead.time);
  return {
    label: `${group.map((series) => series.variable.title).join(' and ')} from ${longTime(x[0])} to ${longTime(x[1])}, in ${unit.symbol}`,
    time: true, x, y,
    keys: group.map((series, i) => [`${series.variable.title} (${unit.symbol})`, lookOf(i).line, lookOf(i).dashed ? 'line dashed' : 'line']),
    draw(pen) {
      if (variable.look.below) pen.line(x.map((end) => [end, threshold]), COLORS.muted, 1);
      for (let i = group.length - 1; i >= 0; i--) drawSeries(pen, group[i], lookOf(i));
      if (!view.lead.date) pen.line(y.map((end) => [chosen, end]), COLORS.ink, 1);
    },
    describe: (time) => group.map((series, i) => {
      const holding = series.variable.over === 'sum' ? series.forecasts.find((forecast) => forecast.x >= time) : undefined;
      const { x: at, quantiles } = holding ?? nearest(series.forecasts, time);
      const when = i === 0 ? `${holding ? 'To ' : ''}${shortTime(at)}:` : '';
      return `${when} ${amount(quantileAt(quantiles, 0.5), unit)} (${likelyRange(quantiles, unit)})`;
    }).join(' ·'),
    onPick: (time) => pickTime(view, time),
  };
}

/** Every variable that is not daily, in a chart for each unit, over one axis of time. */
export class Meteogram {
  #stack = el('div', { className: 'stack' });
  #note = el('p', { className: 'muted small' });
  element = el('section', { id: 'meteogram' }, el('h3', {}, 'Hour by hour'), this.#stack, this.#note);
  /** @type {Chart[]} */
  #charts = [];

  /**
   * @param {View} view
   * @param {Series[]} all
   */
  show(view, all) {
    const times = all.flatMap(({ forecasts }) => forecasts.map(({ x }) => x));
    this.element.hidden = new Set(times).size < 2;
    if (this.element.hidden) return;
    const starts = all.map(({ forecasts: [first] }) => first.x - (first.period_hours ?? 0) * HOUR_MS);
    const x = windowAround(Math.min(...starts), Math.max(...times), Date.parse(view.lead.time));
    const groups = [...new Set(all.map(({ unit }) => unit.name))].map((name) => all.filter(({ unit }) => unit.name === name));
    while (this.#charts.length < groups.length) this.#charts.push(new Chart(this.#charts.length ? 92 : 116, 'meteogram'));
    if (this.#stack.childElementCount !== groups.length) fill(this.#stack, ...groups.map((_, i) => this.#charts[i].element));
    groups.forEach((group, i) => this.#charts[i].show({ ...groupPlot(view, group, x), unlabelled: i < groups.length - 1 }));
    const interpolated = all.some(({ forecasts }) => forecasts.some((each) => each.interpolated && each.x >= x[0] && each.x <= x[1]));
    const raw = all.filter(({ forecasts }) => forecasts.some((each) => !each.calibrated)).map(({ variable }) => variable.title.toLowerCase());
    fill(this.#note, 'Medians and 80% ranges.', interpolated && ' Some hours are interpolated.',
      raw.length > 0 && el('b', {}, ` Not calibrated: ${raw.join(', ')}.`));
  }
}
