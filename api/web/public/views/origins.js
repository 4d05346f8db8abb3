// Narrowing a card of the Process view to one stream or station.

import {follow, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {select} from '../widgets.js';

const ORIGINS = ['stream', 'station'];

/**
 * @param {string} type
 * @param {string} by
 * @param {AbortSignal} signal
 * @returns {Promise<string[]>}
 */
async function labelsOf(type, by, signal) {
  /** @type {import('../types.js').Page<import('../types.js').Tally>} */
  const {items} = await request(typePath(type, '/yield'), {signal, query: {by}});
  return items.map(({key}) => key ?? '').sort((a, b) => a.localeCompare(b, [], {numeric: true}));
}

/** @type {WeakMap<AbortSignal, ((labels: string[][]) => void)[]>} */
const listeners = new WeakMap();

/**
 * The cards of one visit share the polling.
 * @param {string} type
 * @param {AbortSignal} signal
 * @param {(labels: string[][]) => void} listener Given the streams and the stations; '' is none.
 */
function onLabels(type, signal, listener) {
  const all = listeners.get(signal) ?? [];
  listeners.set(signal, all);
  if (all.push(listener) === 1) {
    follow(signal, () => Promise.all(ORIGINS.map((by) => labelsOf(type, by, signal))),
      (labels) => all.forEach((each) => each(labels)));
  }
}

/**
 * A choice of stream and one of station, each shown once there is something to choose from.
 * @param {string} type
 * @param {AbortSignal} signal
 * @param {() => void} change
 */
export function originChoice(type, signal, change) {
  const element = h('div', {class: 'choices'});
  /** @type {Record<string, string>} */
  const filters = {};
  /** @type {(by: string, labels: string[]) => HTMLElement | false} */
  const choice = (by, labels) => (labels.length > 1 || Boolean(filters[by])) && select(
    [...new Set(['', ...labels, filters[by] ?? ''])].map((label) => [label, label || `All ${by}s`]),
    filters[by], {'aria-label': `Only this ${by}`, change: (/** @type {Event} */ {target}) => {
      filters[by] = /** @type {HTMLSelectElement} */ (target).value;
      change();
    }});
  onLabels(type, signal, (labels) => fill(element, ORIGINS.map((by, i) => choice(by, labels[i]))));
  return {element, filters};
}
