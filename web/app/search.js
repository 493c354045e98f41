import { getJSON, Newest } from './api.js';
import { byId, el, fill, messageOf } from './dom.js';
import { coordinates } from './format.js';
import { NOTHING_PICKED, positionsIn, positionsText, update } from './state.js';
import { folded, townsNamed } from './towns.js';
import { within } from './view.js';

/** @import { Town } from './towns.js' */
/** @import { StationCollection } from './types.js' */
/** @typedef {{label: string, detail: string, at: L.LatLng, names: string[], station?: string}} Match */

const SHOWN = 10;

/**
 * Finds towns and stations: those with a forecast first, then the closest matches. "47.6, -122.3" is a position.
 * @param {string} text
 * @param {number[]} extent where there is a forecast
 * @param {AbortSignal} signal
 * @returns {Promise<Match[]>}
 */
async function find(text, extent, signal) {
  const [at] = positionsIn(text.replaceAll('−', '-').replace(/\s*,\s*|\s+/, ','));
  if (at) return [{ label: coordinates(at), detail: 'position', at, names: [] }];
  /** @type {[StationCollection, Town[]]} */
  const [{ features }, towns] = await Promise.all([getJSON('v1/stations', { search: text, limit: 500 }, signal), townsNamed(text)]);
  signal.throwIfAborted();
  /** @type {Match[]} */
  const matches = [
    ...towns.map(({ name, lat, lng, region, otherName = '' }) => ({ label: name, detail: region, at: L.latLng(lat, lng), names: [name, otherName] })),
    ...features.map(({ id, properties: { name }, geometry: { coordinates: [lon, lat] } }) => (
      { label: name || id, detail: name ? `station ${id}` : 'station', at: L.latLng(lat, lon), names: [id, name], station: id })),
  ];
  const wanted = folded(text);
  return matches
    .map((match) => {
      const names = match.names.map(folded);
      const outside = !within(extent, match.at);
      const rank = 3 * Number(outside) + Number(!names.includes(wanted)) + Number(!names.some((name) => name.startsWith(wanted)));
      return { ...match, rank, detail: outside ? `${match.detail}, no forecast` : match.detail };
    })
    .sort((a, b) => a.rank - b.rank)
    .slice(0, SHOWN);
}

/** The search field, a combobox. */
export class Search {
  #field = byId('search', HTMLInputElement);
  #list = byId('matches', HTMLElement);
  #requests = new Newest();
  /** @type {Match[]} */
  #matches = [];
  #active = 0;
  #searching = Promise.resolve();
  /** Where there is a forecast: west, south, east, north. */
  extent = [-180, -90, 180, 90];

  /** @param {(at: L.LatLng) => void} reveal brings a position into view */
  constructor(reveal) {
    this.reveal = reveal;
    this.#field.oninput = () => { this.#searching = this.#search(); };
    this.#field.onkeydown = (event) => this.#onKey(event);
    this.#field.onblur = () => this.#close();
    this.#list.onmousedown = (event) => event.preventDefault(); // the field keeps the focus until the click
    addEventListener('keydown', (event) => {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      this.#field.focus();
    });
  }

  async #search() {
    const text = this.#field.value.trim();
    if (!text) return this.#close();
    const signal = this.#requests.next();
    try {
      this.#open(await find(text, this.extent, signal), 'No town or station matches.');
    } catch (error) {
      if (!signal.aborted) this.#open([], messageOf(error));
    }
  }

  /**
   * @param {Match[]} matches
   * @param {string} otherwise what to say when there are none
   */
  #open(matches, otherwise) {
    this.#matches = matches;
    const options = matches.map((match, i) => el('li', { id: `match-${i}`, role: 'option', onclick: () => this.#choose(match) },
      el('span', {}, match.label), el('span', { className: 'muted' }, match.detail)));
    fill(this.#list, ...options, !options.length && el('li', { className: 'muted' }, otherwise));
    this.#list.hidden = false;
    this.#field.ariaExpanded = 'true';
    this.#activate(0);
  }

  #close() {
    this.#requests.next();
    this.#matches = [];
    this.#list.hidden = true;
    this.#field.ariaExpanded = 'false';
    this.#field.removeAttribute('aria-activedescendant');
  }

  /** @param {number} index */
  #activate(index) {
    if (!this.#matches.length) return;
    this.#active = (index + this.#matches.length) % this.#matches.length;
    [...this.#list.children].forEach((option, i) => { option.ariaSelected = String(i === this.#active); });
    this.#field.setAttribute('aria-activedescendant', `match-${this.#active}`);
  }

  /** @param {Match | undefined} match */
  #choose(match) {
    if (!match) return;
    this.#field.value = '';
    this.#close();
    update({ ...NOTHING_PICKED, ...(match.station ? { station: match.station } : { view: '', point: positionsText([match.at]) }) });
    this.reveal(match.at);
    byId('panel', HTMLElement).focus();
  }

  /** @param {KeyboardEvent} event */
  async #onKey(event) {
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault();
      this.#activate(this.#active + (event.key === 'ArrowUp' ? -1 : 1));
    } else if (event.key === 'Escape') {
      event.stopPropagation();
      this.#close();
    } else if (event.key === 'Enter') {
      await this.#searching;
      this.#choose(this.#matches[this.#active]);
    }
  }
}
