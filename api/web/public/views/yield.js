// Yield by day, lot, station and stream.

import {follow, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {card, empty, hint, loading, select, table} from '../widgets.js';
import {capitalised, percent} from '../words.js';
import {searchAddress} from './filters.js';
import {originChoice} from './origins.js';

/** @typedef {import('../types.js').Tally} Tally */

const GROUPS = ['lot', 'stream', 'station', 'day'];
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
 * @param {{by: string, items: Tally[]}} groups
 * @param {Record<string, string>} filters Those that History needs to find the same parts.
 */
function yieldTable({by, items}, filters) {
  if (items.length === 0) {
    return empty('No production parts yet');
  }
  const link = (/** @type {string} */ key) => h('a', {href: searchAddress('history',
    {...filters, ...by === 'day' ? {from: key, to: key} : {[by]: key}, scans: 'counted'})}, key);
  const anyFalse = items.some((tally) => tally.false_alarms > 0);
  return table([capitalised(by), '>Parts', '>Defective', ...anyFalse ? ['>False alarms'] : [],
    '>Undecided', '>Yield', ''], items.map((tally) => [
    tally.key ? link(tally.key) : `No ${by}`, String(tally.total), String(tally.defective),
    ...anyFalse ? [String(tally.false_alarms)] : [],
    String(tally.undecided), percent(tally.yield), tallyBar(tally),
  ]));
}

/**
 * @param {string} type
 * @param {AbortSignal} signal
 */
export function yieldCard(type, signal) {
  const body = h('div', {}, loading());
  const change = () => refresh();
  const choice = select(GROUPS.map((by) => [by, `By ${by}`]), 'lot',
    {'aria-label': 'Group yield', change});
  const origin = originChoice(type, signal, change);
  const load = async () => {
    const filters = {...origin.filters};
    const groups = await request(typePath(type, '/yield'), {signal, query: {...filters,
      by: choice.value, limit: GROUPS_SHOWN, utc_offset_minutes: -new Date().getTimezoneOffset()}});
    return {groups, filters};
  };
  const refresh = follow(signal, load,
    ({groups, filters}) => fill(body, yieldTable(groups, {...filters, part_type: type})));
  return card('Yield', h('div', {class: 'corner'}, choice), origin.element, body,
    hint('A part counts once, however often it is scanned. A reject stays a reject, unless it is ' +
      'marked as a false alarm.'));
}
