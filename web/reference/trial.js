import { address, authorization, curlLine, getJSON } from '../app/api.js';
import { el, fill, messageOf } from '../app/dom.js';

/** @import { ModelList, StationCollection } from '../app/types.js' */
/** @import { Schema } from './schema.js' */
/** @typedef {{name: string, in: string, required?: boolean, description?: string, example?: unknown, schema: Schema}} Parameter */

const SHOWN_CHARACTERS = 20_000;

/**
 * Returns values for parameters, by name, that work with what this server holds.
 * @returns {Promise<Record<string, string | number | undefined>>}
 */
export async function workingValues() {
  /** @type {[ModelList, StationCollection]} */
  const [{ models }, { features }] = await Promise.all([getJSON('v1/models'), getJSON('v1/stations', { limit: 1 })]);
  const model = models.find((each) => each.variables.some((variable) => variable.latest_run));
  const variable = model?.variables.find((each) => each.latest_run);
  if (!model || !variable?.extent) return {};
  const [west, south, east, north] = variable.extent;
  const lat = +((south + north) / 2).toFixed(2);
  const lon = +(((west + east + (east < west ? 360 : 0)) / 2 + 180) % 360 - 180).toFixed(2);
  return {
    model: model.name, collection: model.name, variable: variable.name, run: 'latest', lead: variable.lead_hours[0], layer: 'mean',
    lat, lon, coords: `POINT(${lon} ${lat})`, id: features[0]?.id, z: 4,
    x: Math.floor(16 * (lon / 360 + 0.5)), y: Math.floor(16 * (0.5 - Math.asinh(Math.tan(lat * Math.PI / 180)) / (2 * Math.PI))),
  };
}

/**
 * Makes the field for a parameter, filled in when a request cannot do without it.
 * @param {Parameter} parameter
 * @param {Record<string, string | number | undefined>} values
 */
export function fieldFor({ name, required = false, example, schema }, values) {
  const wanted = required || name === 'model';
  const value = wanted ? String(values[name] ?? example ?? schema.examples?.[0] ?? schema.enum?.[0] ?? '') : '';
  if (!schema.enum) return el('input', { name, required, value, autocomplete: 'off', autocapitalize: 'off' });
  const choices = [...(required ? [] : ['']), ...schema.enum.map(String)];
  return el('select', { name }, ...choices.map((choice) => el('option', { selected: choice === value }, choice)));
}

/** @param {Response} response */
async function bodyOf(response) {
  const type = response.headers.get('Content-Type') ?? '';
  const body = await response.blob();
  if (type === 'image/png') return el('img', { alt: 'The reply', src: URL.createObjectURL(body) });
  if (!/json|xml|^text/.test(type)) return el('a', { href: URL.createObjectURL(body), download: '' }, `Save ${body.size} bytes`);
  let text = await body.text();
  if (type.includes('json')) text = JSON.stringify(JSON.parse(text), null, 2);
  return el('pre', {}, text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}\n… and more` : text);
}

/**
 * Sends the GET request that a form describes, and shows the reply.
 * @param {string} template the route's path
 * @param {HTMLFormElement} form
 * @param {HTMLElement} output
 */
export async function send(template, form, output) {
  const query = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
  const path = template.slice(1).replace(/{([^}]+)}/g, (_, name) => {
    const value = query[name];
    delete query[name];
    return encodeURIComponent(value);
  });
  const url = address(path, query);
  const command = el('pre', {}, curlLine(url));
  fill(output, command, el('p', { className: 'muted' }, 'Waiting…'));
  try {
    const response = await fetch(url, { headers: authorization });
    const status = el('p', { className: response.ok ? 'muted' : 'error' }, `${response.status} ${response.statusText} · ${response.headers.get('Content-Type')}`);
    fill(output, command, status, await bodyOf(response));
  } catch (error) {
    fill(output, command, el('p', { className: 'error' }, messageOf(error)));
  }
}
