// The API reference, made from the server's OpenAPI document.

import { address, getJSON, token } from '../app/api.js';
import { byId, el, fill, messageOf } from '../app/dom.js';
import { prose, Schemas } from './schema.js';
import { fieldFor, send, workingValues } from './trial.js';

/** @import { Schema } from './schema.js' */
/** @import { Parameter } from './trial.js' */
/** @typedef {{description?: string, content?: Record<string, {schema?: Schema} | null>}} Body */

/**
 * @typedef {object} Operation
 * @property {string} operationId
 * @property {string} [summary]
 * @property {string} [description]
 * @property {string[]} [tags]
 * @property {object[]} [security]
 * @property {Parameter[]} [parameters]
 * @property {Body} [requestBody]
 * @property {Record<string, Body>} responses
 */

/** @typedef {Operation & {method: string, path: string}} Route */
/** @typedef {{schemas: Schemas, values: Record<string, string | number | undefined>}} Context */

/** The groups that a newcomer wants first. The rest follow in the order of their names. */
const FIRST_TAGS = ['Forecasts', 'Models', 'Stations', 'Maps', 'Scenarios', 'Verification'];

/**
 * Lists a route's parameters: for a GET, as a form that sends it.
 * @param {Route} route
 * @param {Context} context
 */
function parameterForm(route, { schemas, values }) {
  const canSend = route.method === 'get';
  const rows = (route.parameters ?? []).filter((parameter) => parameter.in !== 'header').map((parameter) => el(canSend ? 'label' : 'div',
    { className: canSend ? 'parameter' : 'parameter described' },
    el('code', {}, parameter.name),
    canSend && fieldFor(parameter, values),
    el('span', {}, ...prose(parameter.description ?? parameter.schema.description),
      el('span', { className: 'type' }, schemas.typeOf(parameter.schema) + (parameter.required ? ', required' : '')))));
  const reply = el('div', { className: 'reply', ariaLive: 'polite' });
  const form = el('form', {}, rows.length > 0 && el('h3', {}, 'Parameters'), ...rows, canSend && el('button', { className: 'primary' }, 'Send'), reply);
  form.onsubmit = (event) => {
    event.preventDefault();
    send(route.path, form, reply);
  };
  return form;
}

/**
 * Describes a request's or a reply's body in each of its types.
 * @param {string} label
 * @param {Body} body
 * @param {Schemas} schemas
 */
function mediaOf(label, { description, content = {} }, schemas) {
  if (!Object.keys(content).length) return [el('div', {}, `${label} `, ...prose(description))];
  return Object.entries(content).map(([type, media]) => {
    const line = [`${label} `, el('code', {}, type), el('span', { className: 'type' }, ...prose(description))];
    const fields = media?.schema && schemas.fields(media.schema);
    return fields ? el('details', { className: 'media', open: label !== 'Otherwise' }, el('summary', {}, ...line), fields) : el('div', {}, ...line);
  });
}

/**
 * @param {Route} route
 * @param {Context} context
 */
function routeSection(route, context) {
  const { schemas } = context;
  const section = el('details', { className: 'route', id: route.operationId },
    el('summary', {}, el('span', { className: `method ${route.method}` }, route.method.toUpperCase()), el('code', {}, route.path), el('span', { className: 'muted' }, route.summary)),
    el('div', {},
      route.description && el('p', {}, ...prose(route.description)),
      Boolean(route.security?.length) && el('p', { className: 'warning' }, ...prose('Needs the header `Authorization: Bearer TOKEN`.')),
      parameterForm(route, context),
      ...(route.requestBody ? [el('h3', {}, 'Body'), ...mediaOf('', route.requestBody, schemas)] : []),
      el('h3', {}, 'Replies'),
      ...Object.entries(route.responses).flatMap(([status, body]) => mediaOf(status === 'default' ? 'Otherwise' : status, body, schemas))));
  section.ontoggle = () => section.open && history.replaceState(null, '', `#${route.operationId}`);
  return section;
}

/** Opens the route that the address names. */
function follow() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
  target?.scrollIntoView();
}

async function start() {
  const [api, values] = await Promise.all([getJSON('openapi.json'), workingValues().catch(() => ({}))]);
  const context = { schemas: new Schemas(api.components.schemas), values };
  /** @type {Route[]} */
  const routes = Object.entries(api.paths).flatMap(([path, methods]) => Object.entries(methods).map(([method, operation]) => ({ ...operation, method, path })));
  const tagOf = (/** @type {Route} */ route) => route.tags?.[0] ?? 'Other';
  const used = routes.map(tagOf).sort();
  const tags = [...new Set([...FIRST_TAGS.filter((tag) => used.includes(tag)), ...used])];
  const anchor = (/** @type {string} */ tag) => `tag-${tag.replace(/\W+/g, '-')}`;
  fill(byId('contents', HTMLElement), ...tags.map((tag) => el('a', { href: `#${anchor(tag)}` }, tag)));
  fill(byId('routes', HTMLElement), el('p', {}, ...prose(api.info.description)), ...tags.flatMap((tag) => [
    el('h2', { id: anchor(tag) }, tag), ...routes.filter((route) => tagOf(route) === tag).map((route) => routeSection(route, context)),
  ]));
  follow();
}

byId('viewer', HTMLAnchorElement).href = address('./', { access_token: token ?? '' });
byId('document', HTMLAnchorElement).href = address('openapi.json', { access_token: token ?? '' });
addEventListener('hashchange', follow);
start().catch((error) => fill(byId('routes', HTMLElement), el('p', { className: 'error' }, `The reference could not be loaded: ${messageOf(error)}.`)));
