import { byId, setOptions } from './dom.js';
import { convert, runId, runLabel, unitOf } from './format.js';
import { NOTHING_PICKED, state, update } from './state.js';
import { eventName, unitFor } from './view.js';

/** @import { View } from './view.js' */
/** @import { Variable } from './types.js' */
/** @import { State } from './state.js' */

const menu = (/** @type {string} */ id) => byId(id, HTMLSelectElement);
const quantile = byId('quantile', HTMLInputElement);
const threshold = byId('threshold', HTMLInputElement);
const forecastTab = byId('view-forecast', HTMLButtonElement);
const verificationTab = byId('view-verification', HTMLButtonElement);
const moreButton = byId('more', HTMLButtonElement);
const stationsButton = byId('show-stations', HTMLButtonElement);

/** @type {Map<string, Partial<State>>} The threshold that each variable was left with. */
const leftWith = new Map();

/**
 * Returns the layers with their labels, the most used first.
 * @param {View} view
 */
function layerOptions(view) {
  const labels = new Map([
    ['mean', 'Mean'], ['probability', `Chance of ${eventName(view)}`], ['quantile', 'Quantile'], ['sd', 'Standard deviation'],
    ['raw_mean', 'Raw ensemble mean'], ['correction', 'Correction to raw'], ['kriging_sd', 'Kriging uncertainty'],
    ['local_mean', 'Recent local mean'], ['local_uncertainty', 'Local uncertainty'],
  ]);
  return [...new Set([...labels.keys(), ...view.model.layers])].map((name) => [name, labels.get(name) ?? name]);
}

/**
 * Returns the changes that go with leaving one variable for another.
 * @param {View} view
 * @param {Variable} variable
 * @returns {Partial<State>}
 */
export function switchVariable(view, variable) {
  leftWith.set(`${view.variable.name} ${view.unit.name}`, { below: state.below, above: state.above });
  const { name: unit } = unitFor(view, variable);
  return {
    variable: variable.name, unit: unit === variable.unit ? '' : unit, lead: '', scored: '', scale: '', below: '', above: '',
    ...leftWith.get(`${variable.name} ${unit}`),
  };
}

/**
 * @param {View} view
 * @param {string} name
 */
function chooseModel(view, name) {
  const variables = view.models.find((model) => model.name === name)?.variables ?? [];
  const variable = variables.find((each) => each.name === view.variable.name) ?? variables[0];
  update({ ...switchVariable(view, variable), model: name, run: '' });
}

/**
 * Changes the unit, and a threshold that was set by hand with it.
 * @param {View} view
 * @param {string} name
 */
function chooseUnit(view, name) {
  const unit = unitOf(view.variable, name);
  const converted = convert(view.threshold, view.unit, unit);
  update({ unit: name, scale: '', [view.side]: state[view.side] && String(+converted.toFixed(unit.digits + 1)) });
}

function chooseThreshold() {
  if (threshold.reportValidity()) update({ below: '', above: '', [menu('side').value]: threshold.value });
}

/**
 * Shows a number in a field, unless it is being typed in.
 * @param {HTMLInputElement} field
 * @param {number} value
 */
function showNumber(field, value) {
  if (document.activeElement !== field) field.value = String(+value.toPrecision(8));
}

/**
 * Makes the pickers show a view, and change it.
 * @param {View} view
 */
export function showControls(view) {
  const latest = view.variable.latest_run ?? view.run.run;
  const runs = view.runs.map((run) => [runId(run.run), runLabel(run.run) + (run.held ? ' (held)' : run.state === 'partial' ? ' (partial)' : '')]);
  setOptions(menu('model'), view.models.map(({ name }) => [name, name]), view.model.name);
  setOptions(menu('variable'), view.model.variables.map(({ name, title }) => [name, title]), view.variable.name);
  setOptions(menu('run'), [['', `Latest: ${runLabel(latest)}`], ...runs], runId(view.run.run) === state.run ? state.run : '');
  setOptions(menu('layer'), layerOptions(view), view.layer);
  setOptions(menu('unit'), view.variable.unit_scales.map(({ name, symbol }) => [name, symbol]), view.unit.name);
  menu('side').value = view.side;
  menu('zone').value = state.times === 'utc' ? 'utc' : 'local';
  showNumber(threshold, view.threshold);
  showNumber(quantile, 100 * view.q);
  byId('quantile-field', HTMLElement).hidden = view.layer !== 'quantile';
  forecastTab.ariaPressed = String(!view.verifying);
  verificationTab.ariaPressed = String(view.verifying);
  stationsButton.ariaPressed = String(state.stations !== 'off');
  stationsButton.hidden = view.verifying;

  menu('model').onchange = () => chooseModel(view, menu('model').value);
  menu('variable').onchange = () => update(switchVariable(view, view.model.variables[menu('variable').selectedIndex]));
  menu('unit').onchange = () => chooseUnit(view, menu('unit').value);
}

menu('run').onchange = () => update({ run: menu('run').value, lead: '' });
menu('layer').onchange = () => update({ layer: menu('layer').value, scale: '' });
menu('zone').onchange = () => update({ times: menu('zone').value });
menu('side').onchange = chooseThreshold;
threshold.onchange = chooseThreshold;
quantile.onchange = () => quantile.reportValidity() && update({ q: String(+(quantile.valueAsNumber / 100).toPrecision(6)) });
moreButton.onclick = () => { moreButton.ariaExpanded = String(moreButton.ariaExpanded !== 'true'); };
forecastTab.onclick = () => update({ view: '' });
verificationTab.onclick = () => update({ ...NOTHING_PICKED, view: 'verification' });
stationsButton.onclick = () => update({ stations: state.stations === 'off' ? '' : 'off' });
