import { byId, changeDetector, el, fill } from './dom.js';
import { age, capitalised, counted, runId, runLabel } from './format.js';
import { state } from './state.js';

/** @import { View } from './view.js' */
/** @import { ModelList } from './types.js' */
/** @typedef {{label: string, details: string[], fault?: boolean}} Badge */

const badgesChanged = changeDetector();
const welcomeChanged = changeDetector();

/**
 * Lists the reasons not to take the map at face value.
 * @param {View} view
 * @param {string[]} warnings the layer's own
 * @returns {(Badge | false)[]}
 */
function forecastBadges({ variable, run, lead, leads, unpublished }, warnings) {
  const failed = run.leads.filter((each) => each.error);
  const failedRun = unpublished.find((each) => each.state === 'failed');
  const newer = variable.latest_run ?? run.run;
  const notes = warnings.map(capitalised);
  return [
    run.latest && variable.stale && { label: `Stale: ${age(run.run)} old`, fault: true, details: [`No run is published after ${runLabel(run.run)}.`] },
    failedRun !== undefined && { label: 'A newer run failed', fault: true, details: [`${runLabel(failedRun.run)}: ${failedRun.leads[0].error}`] },
    run.run < newer && { label: 'Older run', details: [`The latest run is ${runLabel(newer)}.`] },
    state.run !== '' && state.run !== runId(run.run) && { label: 'Run not found', details: [`${state.run} is not published, so this is the latest run.`] },
    !lead.calibrated && { label: 'Uncalibrated', fault: true, details: [`This lead is not calibrated to local observations. Its method is ${lead.method}.`, ...notes] },
    leads.length < run.leads.length && { label: 'Partial run', details: [`${leads.length} of ${run.leads.length} leads are published.`] },
    failed.length > 0 && { label: 'Calibration failed', fault: true, details: failed.map((each) => `+${each.lead_hours} h: ${each.error}`) },
    lead.calibrated && notes.length > 0 && { label: counted(notes.length, 'warning'), details: notes },
  ];
}

/**
 * @param {View} view
 * @param {string[]} warnings the layer's own
 * @param {string} failure why the layer could not be drawn, if so
 */
export function showBadges(view, warnings, failure) {
  /** @type {(Badge | false)[]} */
  const possible = [
    view.model.simulated && { label: 'Simulated data', details: ['This is not real weather.'] },
    failure !== '' && { label: 'Map unavailable', fault: true, details: [capitalised(failure)] },
    ...(view.verifying ? [] : forecastBadges(view, warnings)),
  ];
  const badges = possible.filter((badge) => badge !== false);
  if (!badgesChanged(badges)) return;
  fill(byId('badges', HTMLElement), ...badges.map(({ label, details, fault }) => el('details', { className: fault ? 'badge fault' : 'badge' },
    el('summary', {}, label), ...details.map((text) => el('p', {}, text)))));
}

/**
 * Shows a fault of the whole page, or with no text takes it away.
 * @param {string} text
 */
export function showTrouble(text) {
  const banner = byId('trouble', HTMLElement);
  banner.hidden = !text;
  if (banner.textContent !== text) fill(banner, text);
}

/**
 * Says what an install with no published forecast lacks.
 * @param {ModelList} list
 */
export function showWelcome({ models, stations }) {
  if (!welcomeChanged(models, stations)) return;
  const imported = models.filter((model) => model.variables.length).map((model) => model.name);
  const imports = [
    ...(stations ? [] : ['fieldcast import stations stations.csv']),
    'fieldcast import observations observations.csv',
    'fieldcast import forecasts --model NAME forecasts.csv',
    'fieldcast import terrain terrain.tif',
  ];
  const steps = imported.length
    ? [
      el('p', {}, `Forecasts of ${imported.join(', ')} are imported, but none is published. A running worker publishes them shortly. Or calibrate now, and see what is waiting or has failed:`),
      el('pre', {}, 'fieldcast calibrate\nfieldcast status'),
    ]
    : [
      el('p', {}, stations ? `${counted(stations, 'station')} stored. Import` : 'Import stations,', ' about a month of observations, and the ensemble forecasts for the same days. Terrain is optional.'),
      el('pre', {}, imports.join('\n')),
      el('p', {}, 'To have open data fetched for a region instead, start with ', el('code', {}, 'fieldcast init'), '. To look around with simulated weather, run ', el('code', {}, 'fieldcast demo'), '.'),
    ];
  fill(byId('welcome', HTMLElement), el('h2', {}, 'No forecasts yet'), ...steps,
    el('p', { className: 'muted' }, 'This page turns into the map as soon as a forecast is published.'));
}
