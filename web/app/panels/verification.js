import { address, curlLine, getJSON } from '../api.js';
import { changeDetector, el, fill, setOptions, table } from '../dom.js';
import { amount, counted, number, signed, utcDate, zoneOffset } from '../format.js';
import { state, update } from '../state.js';
import { seriesQuery, thisMinute } from '../view.js';
import { Chart, COLORS } from './chart.js';
import { CurlLine, figures, head, link, Loaded, warnings } from './parts.js';
import { biasMap, crpsPlot, histogramPlot, percent } from './scores.js';

/** @import { Unit } from '../format.js' */
/** @import { MapView } from '../map/map.js' */
/** @import { Scores, Verification } from '../types.js' */
/** @import { View } from '../view.js' */

const WORST_STATIONS = 8;

/**
 * @param {Verification} reply
 * @param {Scores} overall
 * @param {Unit} unit
 */
function headline({ raw, skill_interval: interval }, overall, unit) {
  const fine = { ...unit, digits: unit.digits + 1 };
  const bounds = interval && `${100 * interval.level}%: ${number(100 * interval.low, 0)} to ${number(100 * interval.high, 0)}`;
  return figures([
    ['Skill against raw', overall.skill === undefined ? '–' : `${signed(100 * overall.skill, 1)}%`, bounds ?? 'too few days for an interval'],
    ['CRPS', amount(overall.crps, fine), `raw ${number(overall.raw_crps, fine.digits)}`],
    ['Coverage, of 81%', percent(overall.coverage81), `raw ${percent(raw?.coverage81 ?? NaN)}`],
    ['Absolute error', amount(overall.mae, fine), `raw ${number(raw?.mae, fine.digits)}`],
    ['Bias', `${signed(overall.bias, fine.digits)}\u00a0${unit.symbol}`, `raw ${signed(raw?.bias ?? NaN, fine.digits)}`],
    ['81% width', amount(overall.width81, fine), `raw ${number(raw?.width81, fine.digits)}`],
  ]);
}

/**
 * @param {string} title
 * @param {Chart} chart
 */
const titled = (title, chart) => el('div', {}, el('h3', {}, title), chart.element);

/** How the published forecasts fared against the observations. */
export class VerificationPanel {
  #from = el('input', { id: 'from', type: 'date', ariaLabel: 'First day' });
  #to = el('input', { id: 'to', type: 'date', ariaLabel: 'Last day' });
  #lead = el('select', { id: 'scored', ariaLabel: 'Lead' });
  #summary = el('div', { id: 'summary' });
  #pit = new Chart(120);
  #ranks = new Chart(120);
  #byDay = new Chart(130);
  #byLead = new Chart(120);
  #rankSection = titled('Raw rank histogram', this.#ranks);
  #leadSection = titled('CRPS by lead', this.#byLead);
  #stations = el('div', { id: 'worst' });
  #curl = new CurlLine();
  #details = el('div', {},
    el('div', { className: 'pair' }, titled('PIT histogram', this.#pit), this.#rankSection),
    el('p', { className: 'muted' }, 'Where the observations fell within the forecasts. Flat is calibrated; a U shape is too confident, a hump too cautious, a slope biased.'),
    titled('CRPS by day (lower is better)', this.#byDay), this.#leadSection, el('h3', {}, 'Stations with the largest CRPS'), this.#stations);
  /** @type {Loaded<Verification>} */
  #loaded = new Loaded(this.#summary, this.#details, this.#curl.element);
  element = el('div', {}, head(el('h2', {}, 'Verification'), false),
    el('div', { className: 'row' }, this.#from, this.#to, this.#lead), this.#loaded.element);
  #changed = changeDetector();
  #map;

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
    // While a year is being typed it passes through 0002 and 0020.
    const changePeriod = () => [this.#from, this.#to].every(({ value }) => !value.startsWith('0')) && update({ from: this.#from.value, to: this.#to.value });
    this.#from.onchange = this.#to.onchange = changePeriod;
    this.#lead.onchange = () => update({ scored: this.#lead.value });
  }

  /** @param {View} view */
  show(view) {
    const query = { ...seriesQuery(view), from: state.from, to: state.to, lead: state.scored };
    setOptions(this.#lead, [['', 'All leads'], ...view.leads.filter((lead) => !lead.derived || lead.date).map(({ lead_hours: hours }) => [String(hours), `+${hours} h`])], state.scored);
    this.#curl.show(curlLine(address('v1/verification', query)));
    const load = (/** @type {AbortSignal} */ signal) => getJSON('v1/verification', query, signal).catch((error) => {
      if (!signal.aborted && this.#changed()) this.#map.showScores(undefined);
      throw error;
    });
    this.#loaded.show([query, thisMinute()], load, (reply) => this.#changed(reply, query, state.times) && this.#render(view, reply));
  }

  /**
   * @param {View} view
   * @param {Verification} reply
   */
  #render({ unit }, reply) {
    const { overall, by_station: stations } = reply;
    for (const [field, date] of /** @type {const} */ ([[this.#from, state.from || reply.from], [this.#to, state.to || reply.to]])) {
      if (document.activeElement !== field) field.value = date?.slice(0, 10) ?? '';
    }
    this.#details.hidden = !overall;
    this.#map.showScores(stations.length ? biasMap(stations, unit) : undefined);
    if (!overall) {
      fill(this.#summary, el('p', {}, 'Nothing is scored in this period. Scores appear once published forecasts meet their observations. To score the past:'),
        el('pre', {}, 'fieldcast calibrate --from RUN --to RUN'), ...warnings(reply.warnings));
      return;
    }
    const scope = `${counted(overall.cases, 'forecast')} at ${counted(stations.length, 'station')}, ${utcDate(reply.from)} to ${utcDate(reply.to)}`;
    fill(this.#summary, el('p', { className: 'muted' }, `${scope}, by ${reply.methods.map(({ method }) => method).join(', ')}. Between stations, errors are usually larger.`),
      headline(reply, overall, unit), ...warnings(reply.warnings));
    this.#showCharts(reply, unit);
    const digits = unit.digits + 1;
    fill(this.#stations, table(['Station', 'Cases', 'CRPS', 'Raw', 'Bias'], stations.toSorted((a, b) => b.crps - a.crps).slice(0, WORST_STATIONS).map((each) => [
      link(each.name || each.station, () => update({ station: each.station })),
      String(each.cases), number(each.crps, digits), number(each.raw_crps, digits), signed(each.bias, digits),
    ])));
  }

  /**
   * @param {Verification} reply
   * @param {Unit} unit
   */
  #showCharts(reply, unit) {
    const midnight = (/** @type {string} */ date) => Date.parse(date) - zoneOffset(date);
    this.#pit.show(histogramPlot('PIT histogram', reply.pit_histogram ?? [0], COLORS.inner));
    this.#rankSection.hidden = !reply.rank_histogram;
    this.#ranks.show(histogramPlot('Rank histogram of the raw members', reply.rank_histogram ?? [0], '#e3b287'));
    this.#byDay.show(crpsPlot(reply.by_day.map((day) => ({ ...day, x: midnight(day.date) })), true, unit));
    this.#leadSection.hidden = reply.by_lead.length < 2;
    this.#byLead.show(crpsPlot(reply.by_lead.map((lead) => ({ ...lead, x: lead.lead_hours })), false, unit));
  }
}
