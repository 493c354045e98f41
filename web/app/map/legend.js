import { byId, changeDetector, el, fill } from '../dom.js';
import { number } from '../format.js';

/** @import { Legend } from '../types.js' */

const changed = changeDetector();

/**
 * Shows a legend, or with none hides it. One without a unit is of probabilities.
 * @param {Legend | undefined} legend
 */
export function showLegend(legend) {
  const figure = byId('legend', HTMLElement);
  figure.hidden = !legend;
  if (!legend || !changed(legend)) return;
  const position = (/** @type {number} */ value) => `${100 * (value - legend.min) / (legend.max - legend.min)}%`;
  const ramp = el('div', { className: 'ramp' });
  ramp.style.background = `linear-gradient(to right, ${legend.stops.map(({ value, color }) => `${color} ${position(value)}`).join()})`;
  const ticks = legend.ticks.map((value) => {
    const tick = el('span', {}, number(legend.unit_symbol ? value : 100 * value));
    tick.style.left = position(value);
    return tick;
  });
  fill(figure, el('figcaption', {}, `${legend.title} (${legend.unit_symbol || '%'})`), ramp, el('div', { className: 'ramp-ticks' }, ...ticks));
}
