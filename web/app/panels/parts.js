// What the panels have in common.

import { Newest } from '../api.js';
import { changeDetector, el, fill, messageOf, table } from '../dom.js';
import { capitalised, number, shortWhen } from '../format.js';
import { NOTHING_PICKED, update } from '../state.js';
import { quantileAt } from './fan.js';

/** @import { Child } from '../dom.js' */
/** @import { Quantile } from '../types.js' */
/** @import { View } from '../view.js' */

/**
 * A part of a panel that shows one request's reply. The old reply stays until the new one comes.
 * @template Reply
 */
export class Loaded {
  #body;
  #error = el('p', { className: 'error', role: 'alert', hidden: true });
  #waiting = el('p', { className: 'muted' }, 'Loading…');
  #requests = new Newest();
  #changed = changeDetector();
  /** @type {Reply | undefined} */
  #reply;
  /** @type {(reply: Reply, fresh: boolean) => void} */
  #render = () => {};

  /** @param {...Child} children */
  constructor(...children) {
    this.#body = el('div', { hidden: true }, ...children);
    this.element = el('div', {}, this.#waiting, this.#error, this.#body);
  }

  /**
   * Renders the reply, fetching it first when the key has changed or the last try failed.
   * @param {unknown} key
   * @param {(signal: AbortSignal) => Promise<Reply>} load
   * @param {(reply: Reply, fresh: boolean) => void} render
   */
  async show(key, load, render) {
    this.#render = render;
    if (!this.#changed(key)) {
      if (this.#reply) render(this.#reply, false);
      return;
    }
    const signal = this.#requests.next();
    this.#reply = undefined;
    this.element.ariaBusy = 'true';
    try {
      const reply = await load(signal);
      signal.throwIfAborted();
      this.#reply = reply;
    } catch (error) {
      if (signal.aborted) return;
      this.#changed();
      fill(this.#error, capitalised(messageOf(error)));
    }
    this.element.ariaBusy = 'false';
    this.#waiting.hidden = true;
    this.#error.hidden = Boolean(this.#reply);
    this.#body.hidden = !this.#reply;
    if (this.#reply) this.#render(this.#reply, true);
  }
}

/**
 * Makes a panel's heading. On a phone, its first button makes the panel take the map's room.
 * @param {HTMLElement} title
 * @param {boolean} closable
 */
export function head(title, closable = true) {
  const grow = el('button', { type: 'button', className: 'grow', ariaLabel: 'Enlarge the panel', ariaPressed: 'false' });
  grow.onclick = () => { grow.ariaPressed = String(grow.ariaPressed !== 'true'); };
  const close = el('button', { type: 'button', className: 'close', ariaLabel: 'Close', onclick: () => update(NOTHING_PICKED) }, '×');
  return el('div', { className: 'panel-head' }, title, grow, closable && close);
}

/**
 * Makes a row of headline numbers.
 * @param {string[][]} items the name, value and footnote of each
 */
export const figures = (items) => el('dl', { className: 'figures' }, ...items.map(([name, value, note]) => (
  el('div', {}, el('dt', {}, name), el('dd', {}, value, note && el('small', {}, note))))));

/** @param {string[]} texts */
export const warnings = (texts) => texts.map((text) => el('p', { className: 'warning' }, capitalised(text)));

/**
 * Makes a button that reads as a link in a table.
 * @param {string} text
 * @param {() => void} onclick
 */
export const link = (text, onclick) => el('button', { type: 'button', onclick }, text);

/** A table of a run's leads, each of which can be chosen. */
export class LeadTable {
  element = el('div');
  #changed = changeDetector();

  /**
   * @param {View} view
   * @param {string[]} headings of the columns after the quantiles
   * @param {{time: string, date?: string, lead_hours: number, quantiles: Quantile[], cells: string[]}[]} leads
   */
  show(view, headings, leads) {
    const texts = leads.map(({ time, date, quantiles, cells }) => (
      [shortWhen({ time, date }), ...[0.1, 0.5, 0.9].map((p) => number(quantileAt(quantiles, p), view.unit.digits)), ...cells]));
    if (this.#changed(headings, texts, leads[0].lead_hours)) {
      fill(this.element, table(['Time', '10%', 'Median', '90%', ...headings], texts.map(([time, ...cells], i) => (
        [link(time, () => update({ lead: String(leads[i].lead_hours) })), ...cells]))));
    }
    this.element.querySelectorAll('tbody tr').forEach((row, i) => { row.ariaCurrent = String(leads[i].lead_hours === view.lead.lead_hours); });
  }
}

/** The command that asks the API for what a panel shows. */
export class CurlLine {
  #text = el('pre', { className: 'curl' });
  #copy = el('button', { type: 'button', onclick: () => this.#copyText() });

  /** @param {...Child} actions to stand beside the copy button */
  constructor(...actions) {
    this.element = el('div', {}, el('h3', {}, 'From the API'), this.#text, el('div', { className: 'row' }, this.#copy, ...actions));
  }

  /** @param {string} command */
  show(command) {
    if (this.#text.textContent === command) return;
    fill(this.#text, command);
    fill(this.#copy, 'Copy');
  }

  async #copyText() {
    getSelection()?.selectAllChildren(this.#text);
    try {
      await navigator.clipboard.writeText(this.#text.textContent ?? '');
      fill(this.#copy, 'Copied');
    } catch {
      fill(this.#copy, 'Selected: copy it by hand'); // a page served over plain HTTP has no clipboard
    }
  }
}
