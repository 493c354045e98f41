/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Makes an element. Strings among the children become text, never markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/**
 * Replaces an element's children, leaving out the empty ones.
 * @param {Element} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.filter((child) => typeof child === 'string' || child instanceof Node));
}

/**
 * Returns an element that the page is known to have.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * Makes a table from its headings and the cells of each row.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  return el('table', {},
    el('thead', {}, el('tr', {}, ...headings.map((text) => el('th', { scope: 'col' }, text)))),
    el('tbody', {}, ...rows.map((cells) => el('tr', {}, ...cells.map((cell) => el('td', {}, cell))))));
}

/**
 * Sets a menu's options and choice. Unchanged options are left alone, so that an open menu stays open.
 * @param {HTMLSelectElement} select
 * @param {string[][]} options pairs of value and label
 * @param {string} chosen
 */
export function setOptions(select, options, chosen) {
  if (JSON.stringify(options) !== JSON.stringify([...select.options].map((option) => [option.value, option.textContent]))) {
    fill(select, ...options.map(([value, label]) => el('option', { value }, label)));
  }
  if (select.value !== chosen) select.value = chosen;
}

/**
 * Returns a test of whether its arguments differ from those of its last call.
 * @returns {(...values: unknown[]) => boolean}
 */
export function changeDetector() {
  let last = '';
  return (...values) => {
    const before = last;
    last = JSON.stringify(values);
    return last !== before;
  };
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
