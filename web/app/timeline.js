import { byId, changeDetector, el, fill } from './dom.js';
import { longWhen, number, runLabel, timeParts } from './format.js';
import { state, update } from './state.js';

/** @import { View } from './view.js' */

const FRAME_MS = 550;
const LABEL_PIXELS = 46;

/** The time slider, with its play button and keys. */
export class Timeline {
  #slider = byId('lead', HTMLInputElement);
  #button = byId('play', HTMLButtonElement);
  #ticks = byId('ticks', HTMLElement);
  #ticksChanged = changeDetector();
  /** @type {View | undefined} */
  #view;
  #timer = 0;

  /** @param {() => Promise<void>} drawn resolves once the map shows the current lead; playing never runs ahead of it */
  constructor(drawn) {
    this.drawn = drawn;
    this.#slider.oninput = () => {
      this.#pause();
      this.#go(this.#slider.valueAsNumber);
    };
    this.#button.onclick = () => this.#toggle();
    addEventListener('keydown', (event) => this.#onKey(event));
    new ResizeObserver(() => this.#drawTicks()).observe(this.#ticks);
  }

  /** @param {View} view */
  show(view) {
    this.#view = view;
    const { leads, lead } = view;
    const single = leads.length < 2;
    if (single || view.verifying) this.#pause();
    this.#button.hidden = this.#slider.hidden = this.#ticks.hidden = single;
    this.#slider.max = String(leads.length - 1);
    this.#slider.value = String(leads.indexOf(lead));
    this.#slider.ariaValueText = lead.date ? longWhen(lead) : `${longWhen(lead)}, lead ${lead.lead_hours} hours`;
    this.#slider.ariaLabel = lead.date ? 'Forecast day' : 'Forecast time';
    fill(byId('valid-time', HTMLElement), longWhen(lead));
    fill(byId('valid-lead', HTMLElement), `${lead.date ? 'Ends ' : ''}+${number(lead.lead_hours)} h from ${runLabel(view.run.run)}`);
    if (this.#ticksChanged(leads.map((each) => each.date ?? each.time), state.times)) this.#drawTicks();
  }

  /** Marks every lead, and names the days, and the hours, that there is room for. */
  #drawTicks() {
    const leads = this.#view?.leads ?? [];
    const width = this.#ticks.clientWidth;
    const roomy = width / leads.length >= LABEL_PIXELS;
    const xOf = (/** @type {number} */ i) => width * i / Math.max(leads.length - 1, 1);
    const days = leads.map((lead) => timeParts(lead.time).day);
    const nextDayAt = (/** @type {number} */ i) => xOf([...days, 0].findIndex((day, j) => j > i && day !== days[i]));
    let lastDay = 0;
    let freeFrom = 0;
    fill(this.#ticks, ...leads.map((lead, i) => {
      const { weekday, day, clock } = lead.date ? timeParts(lead.date, 0) : timeParts(lead.time);
      const x = xOf(i);
      const named = day !== lastDay && x >= freeFrom && (lead.date !== undefined || x + LABEL_PIXELS <= width + 24);
      lastDay = day;
      if (named) freeFrom = x + LABEL_PIXELS;
      const timed = !named && !lead.date && (roomy || clock === '12:00') && x >= freeFrom && i < leads.length - 1 && x + LABEL_PIXELS <= nextDayAt(i);
      const tick = el('span', { className: named ? 'day' : '' }, named ? `${weekday} ${day}` : timed && clock);
      tick.classList.toggle('centred', lead.date !== undefined);
      tick.style.left = `${x}px`;
      return tick;
    }));
  }

  /** @param {number} index */
  #go(index) {
    const lead = this.#view?.leads[index];
    if (lead) update({ lead: String(lead.lead_hours) });
  }

  #toggle() {
    if (this.#timer) {
      this.#pause();
    } else {
      this.#button.ariaLabel = 'Pause';
      this.#advanceAfter(0);
    }
  }

  #pause() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#button.ariaLabel = 'Play';
  }

  /** @param {number} delay in milliseconds */
  #advanceAfter(delay) {
    const timer = setTimeout(async () => {
      const count = Number(this.#slider.max) + 1;
      const index = (this.#slider.valueAsNumber + 1) % count;
      const due = performance.now() + (index === count - 1 ? 2 : 1) * FRAME_MS; // a breath before starting over
      if (!document.hidden) this.#go(index);
      await this.drawn();
      if (this.#timer === timer) this.#advanceAfter(Math.max(due - performance.now(), FRAME_MS / 2));
    }, delay);
    this.#timer = timer;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const target = event.target instanceof Element ? event.target : document.body;
    const elsewhere = target.closest('input:not(#lead), select, #map:focus-visible');
    if (!this.#view || this.#view.verifying || elsewhere || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === 'ArrowLeft' || event.key === 'ArrowRight') {
      this.#pause();
      this.#go(this.#slider.valueAsNumber + (event.key === 'ArrowLeft' ? -1 : 1));
    } else if (event.key === ' ' && !target.closest('button, summary, a') && !this.#button.hidden) {
      this.#toggle();
    } else {
      return;
    }
    event.preventDefault();
  }
}
