import { byId, el, fill } from '../dom.js';
import { coordinates } from '../format.js';

/** The label that follows the mouse, or the centre while the keyboard moves the map. */
export class Pointer {
  #label = byId('pointer', HTMLElement);
  #map;
  #describe;
  /** @type {L.Point | undefined} */
  #pixel;
  #turn = 0;

  /**
   * @param {L.Map} map
   * @param {(at: L.LatLng) => Promise<{value?: string, station?: string}>} describe
   */
  constructor(map, describe) {
    this.#map = map;
    this.#describe = describe;
    const container = map.getContainer();
    const moveTo = (/** @type {L.Point | undefined} */ pixel) => {
      this.#pixel = pixel;
      this.refresh();
    };
    container.addEventListener('pointermove', (event) => {
      const hovering = event.pointerType !== 'touch' && !event.buttons;
      moveTo(hovering ? map.mouseEventToContainerPoint(event) : undefined);
    });
    container.addEventListener('pointerleave', () => moveTo(undefined));
    container.addEventListener('blur', () => moveTo(undefined));
    container.addEventListener('keyup', () => container.matches(':focus-visible') && moveTo(map.getSize().divideBy(2)));
  }

  /** Reads the value again, as when the map under the pointer has changed. */
  async refresh() {
    const turn = ++this.#turn;
    const pixel = this.#pixel;
    if (!pixel) {
      this.#label.hidden = true;
      return;
    }
    const at = this.#map.containerPointToLatLng(pixel);
    const { value, station } = await this.#describe(at);
    if (turn !== this.#turn) return;
    fill(this.#label, value && el('strong', {}, `${value}  `), station ?? coordinates(at));
    this.#label.hidden = !value && !station;
    const size = this.#map.getSize();
    const x = Math.max(0, Math.min(pixel.x + 14, size.x - this.#label.offsetWidth - 4));
    this.#label.style.transform = `translate(${x}px, ${pixel.y + (pixel.y > size.y - 50 ? -36 : 16)}px)`;
  }
}
