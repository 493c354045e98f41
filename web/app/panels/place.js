import { address, curlLine, getJSON, token } from '../api.js';
import { el, fill } from '../dom.js';
import { amount, capitalised, chance, chartTime, coordinates, longWhen, number } from '../format.js';
import { findingText } from '../notices.js';
import { numberIn, positionsIn, state, update } from '../state.js';
import { towns } from '../towns.js';
import { eventName, revisions, runQuery, within } from '../view.js';
import { Chart } from './chart.js';
import { distributionPlot, LEVELS } from './distribution.js';
import { FAN_LEVELS, fanPlot, likelyRange, quantileAt } from './fan.js';
import { HistorySection } from './history.js';
import { Outlook } from './outlook.js';
import { CurlLine, figures, head, LeadTable, Loaded, warnings } from './parts.js';

/** @import { Query } from '../api.js' */
/** @import { MapView } from '../map/map.js' */
/** @import { Forecast, PlaceForecast } from '../types.js' */
/** @import { View } from '../view.js' */

/** @type {Record<string, string | undefined>} */
const ELEVATION_SOURCES = {
  request: 'as entered', station: 'the station’s', terrain: 'from the terrain', model: 'from the model’s orography',
  stations: 'from the stations around', none: 'not known',
};

/** How near a town's centre a point must be to take its name. */
const TOWN_METRES = 2000;

/** The forecast for a point or a station. */
export class PlacePanel {
  #title = el('h2');
  #about = el('p', { className: 'muted' });
  #elevation = el('input', { id: 'elevation', type: 'number', min: '-500', max: '9000', step: 'any' });
  #elevationSource = el('span');
  #elevationRow = el('div', { className: 'row' }, el('label', {}, 'Elevation ', this.#elevation, ' m'), this.#elevationSource);
  #summary = el('div', { id: 'summary' });
  #fanTitle = el('h3');
  #fan = new Chart(190);
  #distributionTitle = el('h3');
  #distribution = new Chart(115);
  #method = el('p', { className: 'muted' });
  #table = new LeadTable();
  #csv = el('a', { download: 'forecast.csv' }, 'Download CSV');
  #curl = new CurlLine(this.#csv);
  #history = new HistorySection();
  /** @type {Loaded<PlaceForecast>} */
  #moment = new Loaded(this.#summary, this.#distributionTitle, this.#distribution.element, this.#method);
  /** @type {Loaded<PlaceForecast>} */
  #run = new Loaded(this.#fanTitle, this.#fan.element, el('h3', {}, 'Every lead'), this.#table.element, this.#curl.element);
  #outlook = new Outlook();
  #findings = el('div', { id: 'findings' });
  element = el('div');
  #map;
  #order = '';
  /** The point that the title is for. */
  #named = '';

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
    this.#moment.element.id = 'moment';
    this.#elevation.onchange = () => this.#elevation.reportValidity() && update({ elevation: this.#elevation.value });
  }

  /** @param {View} view */
  show(view) {
    const [point] = state.station ? [] : positionsIn(state.point).map((at) => at.wrap());
    const path = point ? 'v1/quantiles' : `v1/stations/${encodeURIComponent(state.station)}/forecast`;
    const place = point ? { lat: point.lat, lon: +point.lng.toFixed(6), elevation: numberIn(state.elevation) } : {};
    const query = { ...place, ...runQuery(view), [view.side]: view.threshold };
    const outside = point && view.run.latest && !within(view.extent, point);
    this.#arrange(point ? 'point' : `station ${view.verifying}`, view.verifying);
    if (point) {
      this.#showPoint(point);
    } else {
      this.#named = '';
      this.#history.show(view);
      fill(this.#findings, ...warnings(view.findings.filter(({ station }) => station === state.station).map(findingText)));
    }
    this.#curl.show(curlLine(address(path, query)));
    this.#csv.href = address(path, { ...query, format: 'csv', access_token: token ?? '' });
    const momentQuery = { ...query, lead: view.lead.lead_hours, q: LEVELS.join(), members: true };
    const loadMoment = (/** @type {AbortSignal} */ signal) => this.#loadMoment(view, Boolean(outside), path, momentQuery, signal);
    this.#moment.show([path, momentQuery, revisions(view)], loadMoment, (reply, fresh) => {
      if (fresh) this.#showPlace(reply);
      if (state.station) this.#map.mark(L.latLng(reply.location.lat, reply.location.lon));
      this.#showMoment(view, reply);
    });
    if (outside) return;
    const runAsked = { ...query, q: FAN_LEVELS.join(), members: true };
    this.#run.show([path, runAsked, revisions(view)], (signal) => getJSON(path, runAsked, signal), (reply) => this.#showRun(view, reply));
    this.#outlook.show(view, point ? place : { station: state.station });
  }

  /**
   * Lays the panel out. In the verification view a station's past comes first.
   * @param {string} order
   * @param {boolean} pastFirst
   */
  #arrange(order, pastFirst) {
    if (order === this.#order) return;
    this.#order = order;
    const [outlook, moment, run, history] = [this.#outlook, this.#moment, this.#run, this.#history].map((part) => part.element);
    const station = [this.#about, this.#findings, ...(pastFirst ? [history, outlook, moment, run] : [outlook, moment, history, run])];
    fill(this.element, head(this.#title), ...(order === 'point' ? [outlook, this.#elevationRow, moment, run] : station));
  }

  /**
   * Heads the panel with a position, and with the name of the town that is there.
   * @param {L.LatLng} point
   */
  async #showPoint(point) {
    this.#map.mark(point);
    const named = state.point;
    if (named === this.#named) return;
    this.#named = named;
    fill(this.#title, coordinates(point));
    const all = await towns().catch(() => []);
    const town = all.find((each) => Math.abs(each.lat - point.lat) < 0.02 && point.distanceTo(each) < TOWN_METRES);
    if (town && named === this.#named) fill(this.#title, town.name, ' ', el('small', {}, coordinates(point)));
  }

  /**
   * @param {View} view
   * @param {boolean} outside
   * @param {string} path
   * @param {Query} query
   * @param {AbortSignal} signal
   * @returns {Promise<PlaceForecast>}
   */
  async #loadMoment(view, outside, path, query, signal) {
    try {
      if (outside) throw new Error(`this place is outside the area that ${view.model.name} covers.`);
      return await getJSON(path, query, signal);
    } catch (error) {
      if (!signal.aborted) this.#showPlace(undefined);
      throw error;
    }
  }

  /** @param {PlaceForecast | undefined} reply nothing after a failure */
  #showPlace(reply) {
    const { lat = 0, lon = 0, elevation = null, elevation_source: source = '' } = reply?.location ?? {};
    const origin = ELEVATION_SOURCES[source] ?? source;
    this.#outlook.element.hidden = this.#run.element.hidden = !reply; // one explanation is enough
    this.#elevationRow.hidden = !reply && !state.elevation;
    if (state.station) {
      const height = elevation === null ? 'elevation not known' : `${number(elevation, 0)} m${source === 'station' ? '' : `, ${origin}`}`;
      fill(this.#title, reply?.name || state.station);
      fill(this.#about, reply && `Station ${reply.id} · ${coordinates({ lat, lng: lon })} · ${height}`);
    } else {
      this.#elevation.value = state.elevation || (elevation === null ? '' : String(Math.round(elevation)));
      fill(this.#elevationSource, origin);
    }
  }

  /**
   * @param {View} view
   * @param {PlaceForecast} reply for the view's lead
   */
  #showMoment(view, { forecasts: [forecast], warnings: texts }) {
    const { unit } = view;
    const period = forecast.period_hours && !forecast.date ? `${number(forecast.period_hours)} h to ` : '';
    const distribution = distributionPlot(view, forecast);
    fill(this.#summary, el('h3', {}, `${view.variable.title}, ${period}${longWhen(forecast)}`), figures([
      ['Median', amount(quantileAt(forecast.quantiles, 0.5), unit), `raw mean ${number(forecast.raw_mean, unit.digits)}`],
      ['80% range', likelyRange(forecast.quantiles, unit), `sd ${number(forecast.sd, unit.digits)}`],
      [`Chance of ${eventName(view)}`, chance(forecast.probabilities[0].p)],
    ]), ...warnings(texts));
    fill(this.#distributionTitle, `${distribution.title} (${unit.symbol})`);
    this.#distribution.show(distribution);
    fill(this.#method, methodNote(forecast, view));
  }

  /**
   * @param {View} view
   * @param {PlaceForecast} reply for the model's own leads
   */
  #showRun(view, { forecasts }) {
    const { unit, variable } = view;
    const hours = variable.daily ? 0 : forecasts[0].period_hours;
    fill(this.#fanTitle, `${variable.title}${hours ? ` in ${number(hours)} h` : ''} (${unit.symbol})`);
    this.#fan.show(fanPlot(view, forecasts.map((each) => ({ ...each, x: chartTime(each) }))));
    this.#table.show(view, ['Raw', capitalised(eventName(view))], forecasts.map((each) => (
      { ...each, cells: [number(each.raw_mean, unit.digits), chance(each.probabilities[0].p)] })));
  }
}

/**
 * @param {Forecast} forecast
 * @param {View} view
 */
function methodNote({ mean, kriging_sd: kriging, method, calibrated }, { unit }) {
  const part = +kriging.toFixed(unit.digits) > 0 ? ` Having no station here brings a standard deviation of ${amount(kriging, unit)}, which the ranges include.` : '';
  return `Mean ${amount(mean, unit)}, by the method ${method}${calibrated ? '' : ', uncalibrated'}.${part}`;
}
