import { byId, changeDetector, el, fill } from '../dom.js';
import { number } from '../format.js';
import { update } from '../state.js';

/** @import { Legend } from '../types.js' */
/** @import { View } from '../view.js' */

const changed = changeDetector();
const fitButton = byId('fit-scale', HTMLButtonElement);
const fixButton = byId('fix-scale', HTMLButtonElement);

/**
 * Shows a legend, or with none hides it. One without a unit is of probabilities.
 * @param {Legend | undefined} legend
 */
export function showLegend(legend) {
  byId('legend', HTMLElement).hidden = !legend;
  if (!legend || !changed(legend)) return;
  const position = (/** @type {number} */ value) => `${100 * (value - legend.min) / (legend.max - legend.min)}%`;
  const ramp = el('div', { className: 'ramp' });
  ramp.style.background = `linear-gradient(to right, ${legend.stops.map(({ value, color }) => `${color} ${position(value)}`).join()})`;
  const ticks = legend.ticks.map((value) => {
    const tick = el('span', {}, number(legend.unit_symbol ? value : 100 * value));
    tick.style.left = position(value);
    return tick;
  });
  fill(byId('legend-title', HTMLElement), `${legend.title} (${legend.unit_symbol || '%'})`);
  fill(byId('legend-scale', HTMLElement), ramp, el('div', { className: 'ramp-ticks' }, ...ticks));
}

/**
 * Returns round ends for a scale that holds a range.
 * @param {number[]} range
 * @param {number} finest the smallest step worth telling apart
 */
function roundEnds([low, high], finest) {
  const step = Math.max(10 ** Math.floor(Math.log10((high - low) / 3)), finest);
  const bottom = Math.floor(low / step);
  const top = Math.max(Math.ceil(high / step), bottom + 2);
  return [bottom, top].map((steps) => +(steps * step).toPrecision(8)).join();
}

/**
 * Offers the choice between the variable's fixed scale and one that is fitted to what is in sight.
 * @param {View} view
 * @param {() => Promise<number[] | undefined>} rangeInSight
 */
export function offerScales(view, rangeInSight) {
  fixButton.hidden = view.scale === 'fixed';
  fitButton.onclick = async () => {
    const range = await rangeInSight().catch(() => undefined);
    if (range) update({ scale: roundEnds(range, view.layer === 'probability' ? 0.01 : 10 ** -view.unit.digits) });
  };
}

fixButton.onclick = () => {
  fitButton.focus();
  update({ scale: '' });
};
