// Says when the forecast on the map was issued, and what a blend is made of.

import { getJSON, Newest } from '../api.js';
import { byId, changeDetector, fill } from '../dom.js';
import { runId, shortTime } from '../format.js';

/** @import { View } from '../view.js' */

const requests = new Newest();
const changed = changeDetector();

/** @param {string | undefined} issued */
export function showIssued(issued) {
  fill(byId('issued', HTMLElement), issued && `Issued ${shortTime(issued)}`);
}

/**
 * Shows the share that each of a blend's models has at the view's lead.
 * @param {View} view
 */
export async function showWeights({ model, variable, run, lead, verifying }) {
  const holder = byId('weights', HTMLElement);
  const path = `v1/fits/${model.name}/${variable.name}/${runId(run.run)}/${lead.lead_hours}`;
  if (!changed(path, lead.revision, verifying)) return;
  const signal = requests.next();
  holder.hidden = !model.blend_of || verifying;
  if (!model.blend_of || verifying) return;
  const fit = await getJSON(path, {}, signal).catch(() => undefined);
  if (signal.aborted) return;
  /** @type {Record<string, number> | undefined} */
  const weights = fit?.parameters.weights;
  const shares = weights ? Object.entries(weights).map(([name, weight]) => `${name}\u00a0${Math.round(100 * weight)}%`) : model.blend_of;
  fill(holder, `Blend of ${shares.join(', ')}`);
}
