// Every alarm, with its notes, a page at a time.

import {period, request, watch} from '../api.js';
import {fill, h, redrawer} from '../dom.js';
import {empty, form, heading} from '../widgets.js';
import {alarmEntry, alarmKeeper, alarmResponse} from './alarms.js';
import {filterFields, searchAddress, searchAt} from './filters.js';

/** @typedef {import('../types.js').Alarm} Alarm */

const PAGE_SIZE = 50;
const FILTERS = ['part_type', 'kind', 'acknowledged', 'station', 'stream', 'from', 'to'];
const KINDS = [['', 'Any'], ['defect', 'Defect'], ['process', 'Process'], ['fault', 'Fault']];
const STANDINGS = [['', 'Any'], ['false', 'Open'], ['true', 'Acknowledged']];

/**
 * @param {import('../types.js').Visit} visit
 * @param {{name: string}[]} types
 */
function searchForm({query, reload}, types) {
  const {text, choice, partType, days} = filterFields(query);
  return form((values) => searchAt(searchAddress('alarms', values), reload),
    choice('Status', 'acknowledged', STANDINGS), choice('Kind', 'kind', KINDS), partType(types),
    text('Station', 'station'), text('Stream', 'stream'), days(),
    h('button', {class: 'primary'}, 'Search'));
}

/** @param {import('../types.js').Visit} visit */
export async function showAlarms(visit) {
  const {root, query, caller, signal} = visit;
  const filters = Object.fromEntries(FILTERS.map((name) => [name, query.get(name) ?? '']));
  const cursor = query.get('cursor');
  /** @type {(label: string, from: string) => HTMLElement} */
  const pageLink = (label, from) =>
    h('a', {class: 'button', href: searchAddress('alarms', {...filters, cursor: from})}, label);
  const results = h('section', {class: 'card', 'aria-label': 'Alarms'});
  const keep = alarmKeeper(signal);
  const load = async () => {
    const {items, next} = await request('alarms', {signal, query: {...filters,
      ...period(filters.from, filters.to), cursor, order: 'newest', limit: PAGE_SIZE}});
    return {items: await keep(items), next};
  };
  const draw = redrawer(
    (/** @type {Alarm} */ alarm) => alarmEntry(alarm, alarmResponse(alarm, caller, true)));
  const [list, pages] = [h('ol', {class: 'alarms'}), h('div', {class: 'pages'})];
  const none = empty('No alarms found');
  const [types] = await Promise.all([
    request('part-types', {signal}),
    watch(signal, load, ({items, next}) => {
      none.hidden = items.length > 0;
      fill(list, draw(items));
      fill(pages, cursor && pageLink('Newest alarms', ''), next && pageLink('Older alarms', next));
    }),
  ]);
  fill(results, none, list, pages);
  fill(root, heading('Alarms'),
    h('section', {class: 'card', role: 'search'}, searchForm(visit, types.items)), results);
}
