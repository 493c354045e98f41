import { getJSON } from '../api.js';
import { switchVariable } from '../controls.js';
import { changeDetector, el, fill } from '../dom.js';
import { convert, runId, unitOf } from '../format.js';
import { state, update } from '../state.js';
import { revisions, thisMinute, unitFor } from '../view.js';
import { daysTable } from './days.js';
import { Meteogram } from './meteogram.js';
import { Loaded } from './parts.js';

/** @import { Query } from '../api.js' */
/** @import { Unit } from '../format.js' */
/** @import { Forecast, Variable, Weather } from '../types.js' */
/** @import { View } from '../view.js' */
/** @typedef {{variable: Variable, unit: Unit, forecasts: (Forecast & {x: number})[]}} Series One variable's quantiles, in the unit on show. */

/**
 * @param {View} view
 * @param {Weather} weather
 * @returns {Series[]}
 */
function seriesOf(view, weather) {
  return view.model.variables.flatMap((variable) => {
    const given = weather.series[variable.name];
    if (!given?.forecasts.length) return [];
    const from = unitOf(variable, given.unit);
    const unit = unitFor(view, variable);
    const forecasts = given.forecasts.map((forecast) => ({
      ...forecast, x: Date.parse(forecast.time), quantiles: forecast.quantiles.map(({ p, value }) => ({ p, value: convert(value, from, unit) })),
    }));
    return { variable, unit, forecasts };
  });
}

/** All of a place's variables: the days, then the hours. */
export class Outlook {
  #table = el('div');
  #note = el('p', { className: 'muted small' });
  #days = el('section', {}, this.#table, this.#note);
  #meteogram = new Meteogram();
  /** @type {Loaded<Weather>} */
  #loaded = new Loaded(this.#days, this.#meteogram.element);
  element = this.#loaded.element;
  #changed = changeDetector();
  /** @type {View | undefined} */
  #view;

  /**
   * @param {View} view
   * @param {Query} place
   */
  show(view, place) {
    this.#view = view;
    const query = { ...place, model: view.model.name, run: state.run && runId(view.run.run), step: 1, q: '0.1,0.5,0.9' };
    // The other variables' revisions are not known, so it is asked for again each minute.
    this.#loaded.show([query, revisions(view), thisMinute()], (signal) => getJSON('v1/forecast', query, signal), (reply) => this.#render(view, reply));
  }

  /**
   * @param {View} view
   * @param {Weather} weather
   */
  #render(view, weather) {
    const all = seriesOf(view, weather);
    const daily = all.filter(({ variable }) => variable.daily);
    this.#days.hidden = !daily.length;
    if (this.#changed(daily)) fill(this.#table, daysTable(daily, (variable, forecast, chance) => this.#putOnMap(variable, forecast, chance)));
    for (const button of this.#table.querySelectorAll('button')) {
      button.ariaCurrent = String(button.dataset.variable === view.variable.name && button.dataset.date === view.lead.date);
    }
    const raw = daily.some(({ forecasts }) => forecasts.some((each) => !each.calibrated));
    fill(this.#note, `Medians or chances, with 80% ranges. Days are in ${view.model.timezone ?? 'UTC'}; a night follows its day.`,
      raw && el('b', {}, ' *\u00a0Not calibrated.'));
    this.#meteogram.show(view, all.filter(({ variable }) => !variable.daily));
  }

  /**
   * @param {Variable} variable
   * @param {Forecast} forecast
   * @param {boolean} chance
   */
  #putOnMap(variable, forecast, chance) {
    if (!this.#view) return;
    const layer = chance ? { layer: 'probability', below: '', above: '' } : { layer: 'mean' };
    update({ ...switchVariable(this.#view, variable), ...layer, lead: String(forecast.lead_hours) });
  }
}
