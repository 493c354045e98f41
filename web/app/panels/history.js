import { getJSON } from '../api.js';
import { changeDetector, el, fill } from '../dom.js';
import { amount, counted, HOUR_MS, longTime, number } from '../format.js';
import { state } from '../state.js';
import { seriesQuery, thisMinute } from '../view.js';
import { Chart, COLORS, nearest, rangeOf } from './chart.js';
import { drawFan, FAN_KEYS, floorOf, likelyRange, quantileAt, spacing, standsApart, stretches } from './fan.js';
import { Loaded, warnings } from './parts.js';

/** @import { Plot } from './chart.js' */
/** @import { History, HistoryTime } from '../types.js' */
/** @import { View } from '../view.js' */
/** @typedef {HistoryTime & {x: number}} Moment */

/**
 * Returns the chart of past forecasts and observations.
 * @param {View} view
 * @param {Moment[]} all
 * @returns {Plot}
 */
function historyPlot(view, all) {
  const { unit } = view;
  // Observations from long before the first forecast would only squeeze the rest.
  const from = (all.find((moment) => moment.forecasts.length || moment.flag) ?? all[0]).x - 24 * HOUR_MS;
  const moments = all.filter(({ x }) => x >= from);
  const steps = moments.flatMap(({ x, forecasts }) => forecasts.slice(0, 1).map((forecast) => ({ x, ...forecast })));
  const gap = spacing(steps.length > 1 ? steps : moments);
  const trusted = moments.flatMap(({ observed, flag }) => (observed === undefined || flag ? [] : [observed]));
  const values = [...trusted, ...steps.flatMap(({ quantiles, raw_mean: raw }) => [quantileAt(quantiles, 0.05), quantileAt(quantiles, 0.95), raw])];
  const y = rangeOf(values.length ? values : moments.map(({ observed }) => observed ?? 0), floorOf(view));
  const verified = moments.filter((moment) => moment.forecasts.length || moment.flag);
  return {
    label: 'Past forecasts beside the observations',
    time: true, x: [moments[0].x - gap / 2, moments[moments.length - 1].x + gap / 2], y,
    keys: [['observed', COLORS.ink, 'dot'], ['flagged', COLORS.flag, 'dot'], ...FAN_KEYS, ['raw mean', COLORS.raw, 'line']],
    draw(pen) {
      for (const stretch of stretches(steps, standsApart(view) ? 0 : 1.5 * gap)) {
        drawFan(pen, stretch, gap);
        const sides = stretch.length > 1 ? [0] : [-0.3 * gap, 0.3 * gap];
        pen.line(stretch.flatMap(({ x, raw_mean: raw }) => sides.map((side) => [x + side, raw])), COLORS.raw);
      }
      for (const { x, observed, flag, forecasts } of moments) {
        if (observed === undefined) continue;
        // A gross error is drawn at the edge, so that it does not flatten the rest.
        if (flag) pen.dot([x, Math.max(y[0], Math.min(observed, y[1]))], COLORS.flag, 3.5);
        else if (forecasts.length || !steps.length) pen.dot([x, observed], COLORS.ink, 2.2);
        else pen.dot([x, observed], 'rgb(28 39 51 / 30%)', 1.2);
      }
    },
    describe(time) {
      const { x, observed, flag, forecasts: [forecast] } = nearest(verified.length ? verified : moments, time);
      const seen = observed === undefined ? 'no observation' : `observed ${amount(observed, unit)}${flag ? ` (${flag.reason})` : ''}`;
      return `${longTime(x)}: ${seen}${forecast ? `, forecast ${likelyRange(forecast.quantiles, unit)}` : ''}`;
    },
  };
}

/**
 * Says how the forecasts fared, and lists the observations that were doubted.
 * @param {View} view
 * @param {Moment[]} moments
 */
function verdict({ unit }, moments) {
  const cases = moments.flatMap(({ observed, forecasts: [forecast] }) => (observed === undefined || !forecast ? [] : [{ observed, ...forecast }]));
  const inside = cases.filter(({ observed, quantiles }) => observed >= quantileAt(quantiles, 0.1) && observed <= quantileAt(quantiles, 0.9));
  const error = (/** @type {'mean' | 'raw_mean'} */ of) => cases.reduce((sum, each) => sum + Math.abs(each[of] - each.observed), 0) / cases.length;
  const flagged = moments.filter((moment) => moment.flag).reverse();
  return [
    el('p', { className: 'muted' }, cases.length
      ? `${inside.length} of ${counted(cases.length, 'observation')} fell in the 80% range. The mean missed by ${amount(error('mean'), unit)} on average, the raw mean by ${number(error('raw_mean'), unit.digits)}.`
      : 'No published forecast at this lead has met an observation yet.'),
    flagged.length > 0 && el('details', { id: 'flags', open: flagged.length <= 3 }, el('summary', {}, counted(flagged.length, 'flagged observation')),
      ...warnings(flagged.map(({ x, observed, flag }) => `${longTime(x)}, ${amount(observed, unit)}, ${flag?.reason}: ${flag?.detail}`))),
  ];
}

/** A station's past forecasts at one lead, beside what it observed. */
export class HistorySection {
  #title = el('h3');
  #chart = new Chart(170);
  #changed = changeDetector();
  #notes = el('div');
  /** @type {Loaded<History>} */
  #loaded = new Loaded(this.#chart.element, this.#notes);
  element = el('section', { id: 'history' }, this.#title, this.#loaded.element);

  /** @param {View} view */
  show(view) {
    const path = `v1/stations/${encodeURIComponent(state.station)}/history`;
    const query = view.verifying
      ? { ...seriesQuery(view), lead: state.scored || view.lead.lead_hours, from: state.from, to: state.to }
      : { ...seriesQuery(view), lead: view.lead.lead_hours };
    fill(this.#title, `Past forecasts at +${query.lead} h (${view.unit.symbol})`);
    this.#loaded.show([path, query, thisMinute()], (signal) => getJSON(path, query, signal), (reply) => {
      if (!this.#changed(reply, state.times)) return;
      const moments = reply.history.map((moment) => ({ ...moment, x: Date.parse(moment.time) }));
      this.#chart.element.hidden = !moments.length;
      if (moments.length) this.#chart.show(historyPlot(view, moments));
      fill(this.#notes, ...verdict(view, moments), ...warnings(reply.warnings));
    });
  }
}
