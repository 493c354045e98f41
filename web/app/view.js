// Resolves the state, in which anything may be missing or out of date, against what the server has.

import { getJSON } from './api.js';
import { number, runId, unitOf } from './format.js';
import { numberIn, record, state } from './state.js';
import { freezes } from './variables.js';

/** @import { Finding, Lead, Model, ModelList, Run, Variable } from './types.js' */
/** @import { Unit } from './format.js' */

/**
 * @typedef {object} View
 * @property {Model[]} models those with something published
 * @property {Model} model
 * @property {Variable} variable
 * @property {number[]} extent west, south, east, north; east exceeds 180 across the antimeridian
 * @property {Run[]} runs those with something published, newest first
 * @property {Run[]} unpublished the runs that are newer still
 * @property {Run} run
 * @property {Lead[]} leads the run's published ones, with the hours between the model's own
 * @property {Lead} lead
 * @property {string} layer
 * @property {number} q
 * @property {'below' | 'above'} side
 * @property {number} threshold
 * @property {Unit} unit
 * @property {string} scale "fixed", or the ends of the colours
 * @property {Finding[]} findings those that concern the model
 * @property {boolean} verifying
 */

/** The valid time on show, which is kept when another run or model is chosen. */
let validTime = Date.now();

/** What the server had when it was last asked. */
export class Catalog {
  /** @type {Map<string, Run[]>} */
  #runs = new Map();

  /** @param {ModelList} list */
  constructor(list) {
    this.list = list;
    this.published = list.models
      .map((model) => ({ ...model, variables: model.variables.filter((variable) => variable.latest_run) }))
      .filter((model) => model.variables.length);
  }

  /** Returns the chosen model and variable. There must be a published one. */
  #series() {
    const model = this.published.find(({ name }) => name === state.model) ?? this.published[0];
    const variable = model.variables.find(({ name }) => name === state.variable) ?? model.variables[0];
    return { model, variable, key: `${model.name}/${variable.name}` };
  }

  /** Fetches the chosen variable's runs, unless they are known. */
  async loadRuns() {
    if (!this.published.length) return;
    const { model, variable, key } = this.#series();
    if (this.#runs.has(key)) return;
    /** @type {Run[]} */
    const runs = [];
    const isShown = (/** @type {Run} */ run) => (state.run ? runId(run.run) === state.run : run.latest);
    for (let total = 1; runs.length < total && !runs.some(isShown);) {
      const page = await getJSON(`v1/models/${model.name}/runs`, { variable: variable.name, hours: true, limit: 60, offset: runs.length });
      runs.push(...page.runs);
      total = page.total;
    }
    this.#runs.set(key, runs);
  }

  /**
   * @param {Finding[]} findings
   * @returns {View | undefined} nothing until the runs are loaded
   */
  view(findings) {
    const { model, variable, key } = this.#series();
    const all = this.#runs.get(key) ?? [];
    const runs = all.filter((run) => run.leads.some((lead) => lead.state === 'published'));
    if (!runs.length) return undefined;
    const run = runs.find((each) => runId(each.run) === state.run) ?? runs.find((each) => each.latest) ?? runs[0];
    const leads = run.leads.filter((lead) => lead.state === 'published');
    const unit = unitOf(variable, state.unit);
    const [west, south, east, north] = variable.extent ?? [-180, -90, 180, 90];
    const q = numberIn(state.q) ?? 0;
    return {
      models: this.published, model, variable, runs, run, leads, unit,
      unpublished: all.slice(0, all.indexOf(runs[0])),
      extent: [west, south, east < west ? east + 360 : east, north],
      lead: chooseLead(leads),
      layer: model.layers.includes(state.layer) ? state.layer : 'mean',
      q: q > 0 && q < 1 ? q : 0.9,
      ...chooseThreshold(variable, unit),
      scale: chooseScale(),
      findings: findings.filter((finding) => (finding.model ?? model.name) === model.name),
      verifying: state.view === 'verification',
    };
  }
}

/** @param {Lead[]} leads */
function chooseLead(leads) {
  const distance = (/** @type {Lead} */ lead) => Math.abs(Date.parse(lead.time) - validTime);
  const underWay = leads.find((lead) => lead.date && Date.parse(lead.time) >= validTime);
  const chosen = leads.find((lead) => lead.lead_hours === numberIn(state.lead))
    ?? underWay
    ?? leads.reduce((best, lead) => (distance(lead) < distance(best) ? lead : best));
  // A day ends at midnight, and a night at 09:00. Their date's afternoon leads from one to the other.
  if (chosen !== underWay) validTime = chosen.date ? Date.parse(`${chosen.date}T15:00`) : Date.parse(chosen.time);
  if (state.lead !== String(chosen.lead_hours)) record({ lead: String(chosen.lead_hours) });
  return chosen;
}

/**
 * @param {Variable} variable
 * @param {Unit} unit
 * @returns {Pick<View, 'side' | 'threshold'>}
 */
function chooseThreshold(variable, unit) {
  for (const side of /** @type {const} */ (['below', 'above'])) {
    const threshold = numberIn(state[side]);
    if (threshold !== undefined) return { side, threshold };
  }
  const round = Number((variable.look.threshold * unit.factor).toPrecision(2)).toFixed(unit.digits);
  return { side: variable.look.below ? 'below' : 'above', threshold: Number(round) + unit.offset };
}

function chooseScale() {
  const [low, high] = state.scale.split(',').map(numberIn);
  return low !== undefined && high !== undefined && low < high ? `${low},${high}` : 'fixed';
}

/** @type {Map<string, string>} The unit last shown for each of the variables' own units. */
const usedUnits = new Map();

/**
 * Returns the unit in which to show any variable beside the view's: the one last used for its
 * kind, or else that of the same system.
 * @param {View} view
 * @param {Variable} variable
 */
export function unitFor(view, variable) {
  if (state.unit || usedUnits.has(view.variable.unit)) usedUnits.set(view.variable.unit, view.unit.name);
  const alike = variable.unit_scales.find(({ system }) => system && system === view.unit.system && state.unit);
  return unitOf(variable, usedUnits.get(variable.unit) ?? alike?.name);
}

/**
 * Tells whether a position lies in an extent.
 * @param {number[]} extent
 * @param {{lat: number, lng: number}} at
 */
export function within([west, south, east, north], { lat, lng }) {
  return lat >= south && lat <= north && L.Util.wrapNum(lng, [west, west + 360]) <= east;
}

/**
 * Names the passing of the threshold: "frost", or "> 10 m/s".
 * @param {Pick<View, 'variable' | 'side' | 'threshold' | 'unit'>} view
 */
export function eventName({ variable, side, threshold, unit }) {
  if (freezes(variable) && side === 'below' && threshold === unit.offset) return 'frost';
  return `${side === 'below' ? '≤' : '>'}\u00a0${number(threshold)}\u00a0${unit.symbol}`;
}

/**
 * Returns the parameters that select the view's model, variable and unit.
 * @param {View} view
 */
export const seriesQuery = (view) => ({ model: view.model.name, variable: view.variable.name, unit: view.unit.name });

/**
 * Returns the parameters that select the view's run as well.
 * @param {View} view
 */
export const runQuery = (view) => ({ ...seriesQuery(view), run: runId(view.run.run) });

/** Returns what changes each minute. Scores and observations come unannounced, and are asked for that often. */
export const thisMinute = () => Math.floor(Date.now() / 60_000);

/**
 * Returns what changes whenever a lead of the run is published.
 * @param {View} view
 */
export const revisions = (view) => view.leads.map((lead) => `${lead.lead_hours}:${lead.revision}`).join();
