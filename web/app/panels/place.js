import { address, curlLine, getJSON, token } from '../api.js';
import { el, fill } from '../dom.js';
import { amount, capitalised, chance, coordinates, longTime, number } from '../format.js';
import { numberIn, positionsIn, state, update } from '../state.js';
import { eventName, revisions, runQuery } from '../view.js';
import { Chart } from './chart.js';
import { distributionPlot, LEVELS } from './distribution.js';
import { fanPlot, likelyRange, quantileAt } from './fan.js';
import { HistorySection } from './history.js';
import { CurlLine, figures, head, LeadTable, Loaded, warnings } from './parts.js';

/** @import { MapView } from '../map/map.js' */
/** @import { Forecast, PlaceForecast } from '../types.js' */
/** @import { View } from '../view.js' */

/** @type {Record<string, string | undefined>} */
const ELEVATION_SOURCES = {
  request: 'as entered', station: 'the station’s', terrain: 'from the terrain', model: 'from the model’s orography',
  stations: 'from the stations around', none: 'not known',
};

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
  #forecast = new Loaded(this.#summary, this.#fanTitle, this.#fan.element, this.#distributionTitle, this.#distribution.element, this.#method);
  #numbers = el('div', {}, el('h3', {}, 'Every lead'), this.#table.element, this.#curl.element);
  element = el('div');
  #map;
  #order = '';

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
    this.#elevation.onchange = () => this.#elevation.reportValidity() && update({ elevation: this.#elevation.value });
  }

  /** @param {View} view */
  show(view) {
    const [point] = state.station ? [] : positionsIn(state.point).map((at) => at.wrap());
    const path = point ? 'v1/quantiles' : `v1/stations/${encodeURIComponent(state.station)}/forecast`;
    const place = point ? { lat: point.lat, lon: +point.lng.toFixed(6), elevation: numberIn(state.elevation) } : {};
    const query = { ...place, ...runQuery(view), [view.side]: view.threshold };
    this.#arrange(point ? 'point' : `station ${view.verifying}`, view.verifying);
    if (point) {
      fill(this.#title, coordinates(point));
      this.#map.mark(point);
    } else {
      this.#history.show(view);
    }
    this.#curl.show(curlLine(address(path, query)));
    this.#csv.href = address(path, { ...query, format: 'csv', access_token: token ?? '' });
    this.#forecast.show([path, query, revisions(view)], (signal) => this.#load(view, point, path, query, signal), (reply, fresh) => {
      if (fresh) this.#showPlace(reply);
      if (state.station) this.#map.mark(L.latLng(reply.location.lat, reply.location.lon));
      this.#showForecast(view, reply);
    });
  }

  /**
   * Lays the panel out. In the verification view a station's past comes first.
   * @param {string} order
   * @param {boolean} pastFirst
   */
  #arrange(order, pastFirst) {
    if (order === this.#order) return;
    this.#order = order;
    const middle = order === 'point' ? [this.#elevationRow, this.#forecast.element] : [this.#forecast.element, this.#history.element];
    fill(this.element, head(this.#title), order !== 'point' && this.#about, ...(pastFirst ? middle.reverse() : middle), this.#numbers);
  }

  /**
   * @param {View} view
   * @param {L.LatLng | undefined} point
   * @param {string} path
   * @param {import('../api.js').Query} query
   * @param {AbortSignal} signal
   * @returns {Promise<PlaceForecast>}
   */
  async #load(view, point, path, query, signal) {
    try {
      if (point && view.run.latest && !within(view.extent, point)) throw new Error(`this place is outside the area that ${view.model.name} covers.`);
      return await getJSON(path, { ...query, q: LEVELS.join(), members: true }, signal);
    } catch (error) {
      if (!signal.aborted) this.#showPlace(undefined);
      throw error;
    }
  }

  /** @param {PlaceForecast | undefined} reply nothing after a failure */
  #showPlace(reply) {
    const { lat = 0, lon = 0, elevation = null, elevation_source: source = '' } = reply?.location ?? {};
    const origin = ELEVATION_SOURCES[source] ?? source;
    this.#numbers.hidden = !reply;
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
   * @param {PlaceForecast} reply
   */
  #showForecast(view, reply) {
    const { unit } = view;
    const forecast = reply.forecasts.find((each) => each.lead_hours === view.lead.lead_hours) ?? reply.forecasts[0];
    const period = forecast.period_hours ? ` in ${number(forecast.period_hours)} h` : '';
    const distribution = distributionPlot(view, forecast);
    fill(this.#summary, el('h3', {}, `${period ? `${number(forecast.period_hours)} h to ` : ''}${longTime(forecast.time)}`), figures([
      ['Median', amount(quantileAt(forecast.quantiles, 0.5), unit), `raw mean ${number(forecast.raw_mean, unit.digits)}`],
      ['80% range', likelyRange(forecast.quantiles, unit), `sd ${number(forecast.sd, unit.digits)}`],
      [`Chance of ${eventName(view)}`, chance(forecast.probabilities[0].p)],
    ]), ...warnings(reply.warnings));
    fill(this.#fanTitle, `${capitalised(view.variable.name.replaceAll('_', ' '))}${period} (${unit.symbol})`);
    this.#fan.show(fanPlot(view, reply.forecasts.map((each) => ({ ...each, x: Date.parse(each.time) }))));
    fill(this.#distributionTitle, `${distribution.title} (${unit.symbol})`);
    this.#distribution.show(distribution);
    fill(this.#method, methodNote(forecast, view));
    this.#table.show(view, ['Raw', capitalised(eventName(view))], reply.forecasts.map((each) => (
      { ...each, cells: [number(each.raw_mean, unit.digits), chance(each.probabilities[0].p)] })));
  }
}

/**
 * @param {number[]} extent
 * @param {L.LatLng} at
 */
function within([west, south, east, north], { lat, lng }) {
  return lat >= south && lat <= north && L.Util.wrapNum(lng, [west, west + 360]) <= east;
}

/**
 * @param {Forecast} forecast
 * @param {View} view
 */
function methodNote({ mean, kriging_sd: kriging, method, calibrated }, { unit }) {
  const part = +kriging.toFixed(unit.digits) > 0 ? ` Having no station here brings a standard deviation of ${amount(kriging, unit)}, which the ranges include.` : '';
  return `Mean ${amount(mean, unit)}, by the method ${method}${calibrated ? '' : ', uncalibrated'}.${part}`;
}
