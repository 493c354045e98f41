import { address, curlLine, postJSON } from '../api.js';
import { el, fill } from '../dom.js';
import { amount, capitalised, chance, chartTime, counted, longWhen, shortWhen } from '../format.js';
import { state, update } from '../state.js';
import { eventName, revisions, runQuery } from '../view.js';
import { Chart, COLORS, nearest } from './chart.js';
import { FAN_LEVELS, fanPlot, likelyRange, quantileAt, spacing } from './fan.js';
import { CurlLine, figures, head, LeadTable, Loaded, warnings } from './parts.js';

/** @import { Plot } from './chart.js' */
/** @import { Area, AreaForecast, AreaStatistics } from '../types.js' */
/** @import { View } from '../view.js' */

const STATISTICS = /** @type {const} */ ([['min', 'Lowest'], ['mean', 'Mean'], ['max', 'Highest']]);

/**
 * Returns a shape as GeoJSON. Across 180° its longitudes go on counting, up to 360.
 * @param {string} kind
 * @param {L.LatLng[]} corners
 */
function geometryOf(kind, corners) {
  const shift = corners.some(({ lng }) => lng < -180) ? 360 : 0;
  const points = corners.map(({ lat, lng }) => [+(lng + shift).toFixed(4), lat]);
  return kind === 'area' ? { type: 'Polygon', coordinates: [[...points, points[0]]] } : { type: 'LineString', coordinates: points };
}

/**
 * Returns the chart of the chance, at each lead, that the threshold is passed anywhere.
 * @param {View} view
 * @param {AreaForecast[]} forecasts
 * @param {Plot} fan gives the times
 * @returns {Plot}
 */
function chancePlot(view, forecasts, fan) {
  const bars = forecasts.map((each) => ({ ...each, x: chartTime(each), p: each.probabilities[0].p, chosen: each.lead_hours === view.lead.lead_hours }));
  return {
    label: `Chance of ${eventName(view)} anywhere, by lead`,
    time: true, x: fan.x, y: [0, 1], onPick: fan.onPick,
    yLabel: (p) => `${Math.round(100 * p)}%`,
    draw(pen) {
      const half = Math.min(0.36 * spacing(bars), 22 * pen.pixel);
      for (const { x, p, chosen } of bars) pen.box([x - half, x + half], [0, p], chosen ? COLORS.median : COLORS.inner);
    },
    describe: (time) => `${shortWhen(nearest(bars, time))}: ${chance(nearest(bars, time).p)}`,
  };
}

/** The forecast for an area or a route, from scenarios that are coherent across it. */
export class AreaPanel {
  #title = el('h2');
  #summary = el('div', { id: 'summary' });
  #buttons = STATISTICS.map(([name, label]) => el('button', { type: 'button', value: name, onclick: () => update({ statistic: name }) }, label));
  #fanTitle = el('h3');
  #fan = new Chart(180);
  #chanceTitle = el('h3');
  #chances = new Chart(100);
  #overTime = el('div', {}, this.#chanceTitle, this.#chances.element);
  #wholeRun = el('div');
  #table = new LeadTable();
  #curl = new CurlLine();
  /** @type {Loaded<Area>} */
  #loaded = new Loaded(this.#summary, this.#fanTitle, el('div', { className: 'row', role: 'group', ariaLabel: 'Statistic' }, ...this.#buttons),
    this.#fan.element, this.#overTime, this.#wholeRun, el('h3', {}, 'Every lead'), this.#table.element, this.#curl.element);
  element = el('div', {}, head(this.#title), this.#loaded.element);

  /**
   * @param {View} view
   * @param {{kind: string, corners: L.LatLng[]}} shape
   */
  show(view, { kind, corners }) {
    const metres = corners.slice(1).reduce((sum, corner, i) => sum + corner.distanceTo(corners[i]), 0);
    fill(this.#title, kind === 'area' ? 'Area' : `Route of ${(metres / 1000).toFixed(metres < 1e4 ? 1 : 0)} km`);
    const body = { geometry: geometryOf(kind, corners), ...runQuery(view), q: FAN_LEVELS, [view.side]: [view.threshold] };
    this.#curl.show(curlLine(address('v1/area'), body));
    this.#loaded.show([body, revisions(view)], (signal) => postJSON('v1/area', body, signal), (reply) => this.#render(view, reply));
  }

  /**
   * @param {View} view
   * @param {Area} reply
   */
  #render(view, reply) {
    const { unit } = view;
    const [statistic, name] = STATISTICS.find(([each]) => each === state.statistic) ?? STATISTICS[view.side === 'below' ? 0 : 2];
    const dateOf = (/** @type {AreaForecast} */ each) => view.leads.find((lead) => lead.lead_hours === each.lead_hours)?.date;
    const forecasts = reply.forecasts.map((each) => ({ ...each, date: dateOf(each), x: Date.parse(each.time) }));
    // Scenarios are for the model's own leads.
    const forecast = nearest(forecasts, Date.parse(view.lead.time));
    const headline = (/** @type {AreaStatistics} */ of) => [
      el('p', {}, `Chance of ${eventName(view)} anywhere: `, el('strong', {}, chance(of.probabilities[0].p))),
      figures(STATISTICS.map(([each, label]) => [label, amount(quantileAt(of[each], 0.5), unit), likelyRange(of[each], unit)])),
    ];
    const leads = forecasts.map((each) => ({ ...each, x: chartTime(each), quantiles: each[statistic], cells: [chance(each.probabilities[0].p)] }));
    const fan = fanPlot(view, leads);
    const several = leads.length > 1;
    fill(this.#summary, el('p', { className: 'muted' }, `Medians and 80% ranges of ${counted(reply.draws, 'scenario')} at ${counted(reply.places, 'place')}. Drag a point to change the shape.`),
      el('h3', {}, longWhen(forecast)), ...headline(forecast), ...warnings(reply.warnings));
    for (const button of this.#buttons) button.ariaPressed = String(button.value === statistic);
    fill(this.#fanTitle, `${name} ${view.variable.title.toLowerCase()} (${unit.symbol})`);
    this.#fan.show(fan);
    this.#overTime.hidden = !several;
    fill(this.#chanceTitle, `Chance of ${eventName(view)} anywhere`);
    this.#chances.show(chancePlot(view, forecasts, fan));
    fill(this.#wholeRun, ...(several ? [el('h3', {}, 'Over all leads together'), ...headline(reply.all_leads)] : []));
    this.#table.show(view, [`${capitalised(eventName(view))} anywhere`], leads);
  }
}
