import { el } from '../app/dom.js';

/**
 * @typedef {object} Schema The parts of JSON Schema that the API's document uses.
 * @property {string} [$ref]
 * @property {string | string[]} [type]
 * @property {string} [format]
 * @property {string} [description]
 * @property {unknown[]} [enum]
 * @property {unknown[]} [examples]
 * @property {unknown} [default]
 * @property {number} [minimum]
 * @property {number} [maximum]
 * @property {Schema} [items]
 * @property {Record<string, Schema>} [properties]
 * @property {string[]} [required]
 */

/**
 * Shows text in which backticks mark code.
 * @param {string} text
 */
export const prose = (text = '') => text.split('`').map((part, i) => (i % 2 ? el('code', {}, part) : part));

/** Describes the schemas of one OpenAPI document. */
export class Schemas {
  #named;

  /** @param {Record<string, Schema>} named */
  constructor(named) {
    this.#named = named;
  }

  /**
   * @param {Schema} schema
   * @returns {Schema}
   */
  #resolve(schema) {
    return schema.$ref ? { ...this.#named[schema.$ref.replace(/.*\//, '')], ...schema } : schema;
  }

  /**
   * Says in a few words what values a schema takes.
   * @param {Schema} reference
   * @returns {string}
   */
  typeOf(reference) {
    const schema = this.#resolve(reference);
    if (schema.items) return `list of ${this.typeOf(schema.items)}`;
    if (schema.enum) return schema.enum.join(' | ');
    const type = schema.format?.startsWith('date') ? schema.format : [schema.type ?? 'any'].flat().join(' or ');
    const limits = `${schema.minimum === undefined ? '' : ` from ${schema.minimum}`}${schema.maximum === undefined ? '' : ` up to ${schema.maximum}`}`;
    return type + limits + (schema.default === undefined ? '' : `, by default ${schema.default}`);
  }

  /**
   * Returns the object that a schema is, or is a list of.
   * @param {Schema} reference
   * @returns {Schema}
   */
  #inner(reference) {
    const schema = this.#resolve(reference);
    return schema.items ? this.#inner(schema.items) : schema;
  }

  /**
   * Lists an object's fields. Those of a field are listed when it is opened, so a schema may contain itself.
   * @param {Schema} reference
   * @returns {HTMLElement | undefined}
   */
  fields(reference) {
    const { properties, required = [] } = this.#inner(reference);
    return properties && el('ul', { className: 'fields' }, ...Object.entries(properties).map(([name, schema]) => {
      const type = this.typeOf(schema) + (required.includes(name) ? '' : ', optional');
      const line = [el('code', {}, name), el('span', { className: 'type' }, type), ...prose(schema.description)];
      if (!this.#inner(schema).properties) return el('li', {}, ...line);
      const nested = el('details', {}, el('summary', {}, ...line));
      nested.addEventListener('toggle', () => nested.append(this.fields(schema) ?? ''), { once: true });
      return el('li', {}, nested);
    }));
  }
}
