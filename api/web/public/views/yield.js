// Yield by day, lot and station.

import {request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {card, empty, hint, later, select, table} from '../widgets.js';
import {capitalised, percent} from '../words.js';

/** @typedef {import('../types.js').Tally} Tally */

const GROUPS_SHOWN = 14;

/** @param {Tally} tally */
export function tallyBar({ok, defective, undecided}) {
  return h('div', {class: 'tally', 'aria-hidden': 'true'},
    Object.entries({good: ok, bad: defective, warn: undecided}).map(([tone, count]) => {
      const piece = h('i', {class: tone});
      piece.style.flexGrow = String(count);
      return count > 0 && piece;
    }));
}

/**
 * @param {string} type
 * @param {string} by
 * @param {AbortSignal} signal
 */
async function yieldTable(type, by, signal) {
  /** @type {import('../types.js').Page<Tally>} */
  const {items} = await request(typePath(type, '/yield'), {signal,
    query: {by, limit: GROUPS_SHOWN, utc_offset_minutes: -new Date().getTimezoneOffset()}});
  if (items.length === 0) {
    return empty('No production parts yet');
  }
  const link = (/** @type {string} */ key) => {
    const filter = new URLSearchParams(by === 'day' ? {from: key, to: key} : {[by]: key});
    filter.set('part_type', type);
    filter.set('scans', 'counted');
    return h('a', {href: `#/history?${filter}`}, key);
  };
  return table([capitalised(by), '>Parts', '>Defective', '>Undecided', '>Yield', ''],
    items.map((tally) => [
      tally.key ? link(tally.key) : `No ${by}`, String(tally.total), String(tally.defective),
      String(tally.undecided), percent(tally.yield), tallyBar(tally),
    ]));
}

/**
 * @param {string} type
 * @param {AbortSignal} signal
 */
export function yieldCard(type, signal) {
  const body = h('div');
  const show = () => fill(body, later(yieldTable(type, choice.value, signal)));
  const choice = select([['lot', 'By lot'], ['station', 'By station'], ['day', 'By day']], 'lot',
    {'aria-label': 'Group yield', change: show});
  show();
  return card('Yield', h('div', {class: 'corner'}, choice), body,
    hint('A part counts once, however often it is scanned. A reject stays a reject.'));
}
