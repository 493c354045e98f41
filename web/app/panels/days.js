import { el } from '../dom.js';
import { brief, chance, number, shortWhen } from '../format.js';
import { DAY_COLUMNS } from '../variables.js';
import { eventName } from '../view.js';
import { quantileAt } from './fan.js';

/** @import { Series } from './outlook.js' */
/** @import { Forecast, Variable } from '../types.js' */

/**
 * Returns the daily series in the order of their columns.
 * @param {Series[]} daily
 */
function columnsOf(daily) {
  const order = [...new Set([...DAY_COLUMNS.keys(), ...daily.map(({ variable }) => variable.name)])];
  return daily
    .map((series) => ({ ...series, heading: series.variable.title, ...DAY_COLUMNS.get(series.variable.name) }))
    .sort((a, b) => order.indexOf(a.variable.name) - order.indexOf(b.variable.name));
}

/**
 * Names the passing of a variable's usual threshold.
 * @param {Series} series
 */
function usualEvent({ variable, unit }) {
  const threshold = +(variable.look.threshold * unit.factor + unit.offset).toFixed(unit.digits);
  return eventName({ variable, unit, threshold, side: variable.look.below ? 'below' : 'above' });
}

/**
 * Makes the table of days: each daily variable's median or chance, over its 80% range.
 * @param {Series[]} daily
 * @param {(variable: Variable, forecast: Forecast, chance: boolean) => void} show puts a cell on the map
 */
export function daysTable(daily, show) {
  const columns = columnsOf(daily);
  const dates = [...new Set(daily.flatMap(({ forecasts }) => forecasts.map(({ date = '' }) => date)))].sort();
  const cell = (/** @type {typeof columns[number]} */ column, /** @type {string} */ date) => {
    const { variable, unit, forecasts } = column;
    const forecast = forecasts.find((each) => each.date === date);
    if (!forecast) return el('td', { className: 'muted' }, '–');
    const [low, median, high] = [0.1, 0.5, 0.9].map((p) => brief(quantileAt(forecast.quantiles, p), unit, variable.over === 'sum'));
    const p = column.chance ? forecast.probabilities[0]?.p : undefined;
    const button = el('button', { type: 'button', title: 'Show on the map', onclick: () => show(variable, forecast, p !== undefined) },
      el('b', {}, p === undefined ? median : chance(p), !forecast.calibrated && '*'), ' ', el('small', {}, low === high ? low : `${low} to ${high}`));
    Object.assign(button.dataset, { variable: variable.name, date });
    // The cell darkens with the chance, so that a frosty or wet day stands out.
    button.style.setProperty('--chance', number(p ?? 0, 2));
    return el('td', {}, button);
  };
  const heading = (/** @type {typeof columns[number]} */ column) => {
    const event = column.chance ? usualEvent(column) : '';
    const measure = event.includes(column.unit.symbol) ? event : column.unit.symbol;
    return el('th', { scope: 'col' }, column.heading, ' ', el('small', {}, column.note && `${column.note}, `, measure));
  };
  return el('table', { id: 'days' },
    el('thead', {}, el('tr', {}, el('th', { scope: 'col' }, 'Day'), ...columns.map(heading))),
    el('tbody', {}, ...dates.map((date) => (
      el('tr', {}, el('th', { scope: 'row' }, shortWhen({ time: date, date })), ...columns.map((column) => cell(column, date)))))));
}
