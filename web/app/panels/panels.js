import { byId, fill } from '../dom.js';
import { pickedShape } from '../map/sketch.js';
import { NOTHING_PICKED, positionsIn, state, update } from '../state.js';
import { AreaPanel } from './area.js';
import { PlacePanel } from './place.js';
import { VerificationPanel } from './verification.js';

/** @import { MapView } from '../map/map.js' */
/** @import { View } from '../view.js' */

/** Shows beside the map whichever panel the state calls for. */
export class Panels {
  #holder = byId('panel', HTMLElement);
  #area = new AreaPanel();
  #place;
  #verification;
  #map;

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
    this.#place = new PlacePanel(map);
    this.#verification = new VerificationPanel(map);
    addEventListener('keydown', (event) => event.key === 'Escape' && !event.defaultPrevented && update(NOTHING_PICKED));
  }

  /** @param {View} view */
  show(view) {
    const shape = pickedShape();
    if (view.verifying) this.#verification.show(view); // it also colours the stations
    if (state.station || (!view.verifying && positionsIn(state.point).length)) {
      this.#open(this.#place.element);
      this.#place.show(view);
      return;
    }
    this.#map.mark(undefined);
    if (view.verifying) {
      this.#open(this.#verification.element);
    } else if (shape) {
      this.#open(this.#area.element);
      this.#area.show(view, shape);
    } else {
      this.#open(undefined);
    }
  }

  /** @param {HTMLElement | undefined} panel */
  #open(panel) {
    if (this.#holder.firstChild === (panel ?? null)) return;
    const hadFocus = this.#holder.contains(document.activeElement);
    fill(this.#holder, panel);
    this.#holder.hidden = !panel;
    this.#holder.scrollTop = 0;
    if (hadFocus) (panel ? this.#holder : byId('view-forecast', HTMLElement)).focus();
  }
}
