import { byId, changeDetector, el, fill } from './dom.js';
import { age, capitalised, counted, runId, runLabel } from './format.js';
import { NOTHING_PICKED, state, update } from './state.js';

/** @import { View } from './view.js' */
/** @import { Finding, ModelList, Source } from './types.js' */
/** @typedef {{label: string, details: (string | Finding)[], fault?: boolean}} Badge */

const MOST_DETAILS = 20;

const badgesChanged = changeDetector();
const welcomeChanged = changeDetector();

/**
 * Lists the reasons not to take the map at face value.
 * @param {View} view
 * @param {string[]} warnings the layer's own
 * @returns {(Badge | false)[]}
 */
function forecastBadges({ variable, run, lead, unpublished }, warnings) {
  const failed = run.leads.filter((each) => each.error);
  const own = run.leads.filter((each) => !each.derived || each.date);
  const waiting = own.filter((each) => each.state !== 'published').length;
  const failedRun = unpublished.find((each) => each.state === 'failed');
  const newer = variable.latest_run ?? run.run;
  const held = run.held ? run : variable.held;
  const reason = run.held ?? variable.held?.reason;
  const notes = warnings.map(capitalised);
  return [
    run.latest && variable.stale && { label: `Stale: ${age(run.run)} old`, fault: true, details: [`No run is published after ${runLabel(run.run)}.`] },
    failedRun !== undefined && { label: 'A newer run failed', fault: true, details: [`${runLabel(failedRun.run)}: ${failedRun.leads[0].error}`] },
    held !== undefined && { label: held === run ? 'Held run' : 'A newer run is held', fault: true, details: [`${runLabel(held.run)}: ${reason}`] },
    run.run < newer && { label: 'Older run', details: [`The latest run is ${runLabel(newer)}.`] },
    state.run !== '' && state.run !== runId(run.run) && { label: 'Run not found', details: [`${state.run} is not published, so this is the latest run.`] },
    !lead.calibrated && { label: 'Uncalibrated', fault: true, details: [`This lead is not calibrated to local observations. Its method is ${lead.method}.`, ...notes] },
    waiting > 0 && { label: 'Partial run', details: [`${own.length - waiting} of ${own.length} leads are published.`] },
    failed.length > 0 && { label: 'Calibration failed', fault: true, details: failed.map((each) => `+${each.lead_hours} h: ${each.error}`) },
    lead.calibrated && notes.length > 0 && { label: counted(notes.length, 'warning'), details: notes },
  ];
}

/**
 * Writes a finding of the checks of the data, with its remedy.
 * @param {Finding} finding
 */
export const findingText = ({ detail, remedy }) => `${capitalised(detail).replace(/\.?$/, '.')} ${capitalised(remedy)}`;

/** @param {string | Finding} detail */
function paragraph(detail) {
  if (typeof detail === 'string') return el('p', {}, detail);
  const { station } = detail;
  const opener = station && el('button', { type: 'button', value: station, onclick: () => update({ ...NOTHING_PICKED, station }) }, station);
  return el('p', {}, opener, ' ', findingText(detail));
}

/**
 * @param {View} view
 * @param {string[]} warnings the layer's own
 * @param {string} failure why the layer could not be drawn, if so
 */
export function showBadges(view, warnings, failure) {
  const { findings } = view;
  /** @type {(Badge | false)[]} */
  const possible = [
    view.model.simulated && { label: 'Simulated data', details: ['This is not real weather.'] },
    failure !== '' && { label: 'Map unavailable', fault: true, details: [capitalised(failure)] },
    ...(view.verifying ? [] : forecastBadges(view, warnings)),
    findings.length > 0 && { label: counted(findings.length, 'data finding'), fault: findings.some((each) => !each.station), details: findings },
  ];
  const badges = possible.filter((badge) => badge !== false);
  if (!badgesChanged(badges)) return;
  fill(byId('badges', HTMLElement), ...badges.map(({ label, details, fault }) => el('details', { className: fault ? 'badge fault' : 'badge' },
    el('summary', {}, label), ...details.slice(0, MOST_DETAILS).map(paragraph),
    details.length > MOST_DETAILS && paragraph(`And ${details.length - MOST_DETAILS} more.`))));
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
 * Shows a bar for each source that is being downloaded, and tells whether any is.
 * @param {Source[]} sources
 */
export function showProgress(sources) {
  const megabytes = (/** @type {number} */ bytes) => Math.round(bytes / 1e6).toLocaleString('en');
  const bars = sources.flatMap(({ name, progress }) => {
    if (!progress) return [];
    const { done, total, bytes, expected_bytes: expected } = progress;
    const size = `${megabytes(bytes)}${expected ? ` of about ${megabytes(expected)}` : ''} MB`;
    return el('label', {}, el('progress', { max: Math.max(total, 1), value: done }), `Fetching ${name}: ${done} of ${total}, ${size}`);
  });
  const holder = byId('progress', HTMLElement);
  holder.hidden = !bars.length;
  fill(holder, ...bars);
  return bars.length > 0;
}

/**
 * Says what an install with no published forecast lacks.
 * @param {ModelList} list
 * @param {boolean} fetching whether its sources are being downloaded
 */
export function showWelcome({ models, stations }, fetching) {
  if (!welcomeChanged(models, stations, fetching)) return;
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
  fill(byId('welcome', HTMLElement), el('h2', {}, fetching ? 'Fetching the first forecast' : 'No forecasts yet'), ...(fetching ? [] : steps),
    el('p', { className: 'muted' }, 'This page turns into the map as soon as a forecast is published.'));
}
