// The search through past parts. Its filters live in the address, so a search can be shared.

import {period, request} from '../api.js';
import {fill, h} from '../dom.js';
import {amendAddress} from '../leaving.js';
import {action, badge, checkbox, empty, field, form, heading, hint, partLink, table, valuesOf}
  from '../widgets.js';
import {counted, DISPOSITIONS, finding, moment, verdictLabel} from '../words.js';
import {exportForms} from './exports.js';
import {filterFields, searchAddress, searchAt} from './filters.js';

/** @typedef {import('../types.js').Part} Part */

const PAGE_SIZE = 50;
const FILTERS =
  ['part_type', 'serial', 'search', 'lot', 'station', 'stream', 'verdict', 'scans', 'from', 'to'];
const VERDICTS = [['', 'Any'], ['ok', 'OK'], ['defective', 'Defective'],
  ['undecided', 'Undecided'], ['phase_one', 'Phase I']];
const SCANS = [['', 'All'], ['counted', 'One for each part']];

/**
 * The API calls a Phase I scan undecided too, but nobody is waiting for its verdict.
 * @type {Map<?string, Record<string, ?string>>}
 */
const PHASES = new Map([
  ['undecided', {verdict: 'undecided', phase: '2'}],
  ['phase_one', {verdict: '', phase: '1'}],
]);

/**
 * The API's filters.
 * @param {URLSearchParams} query
 */
function apiFilters(query) {
  const filters = Object.fromEntries(FILTERS.map((name) => [name, query.get(name)]));
  return {...filters, ...period(filters.from, filters.to), ...PHASES.get(filters.verdict)};
}

/** @param {Record<string, string>} values Of the search form. */
function addressOf({serial, whole, ...others}) {
  return searchAddress('history', {[whole ? 'serial' : 'search']: serial, ...others});
}

/**
 * @param {import('../types.js').Visit} visit
 * @param {{name: string}[]} types
 */
function searchForm({query, reload}, types) {
  const {text, choice, partType, days} = filterFields(query);
  const serial = query.get('serial') ?? query.get('search');
  return form((values) => searchAt(addressOf(values), reload),
    field('Serial', h('input', {name: 'serial', type: 'search', value: serial})),
    text('Lot', 'lot'), text('Station', 'station'), text('Stream', 'stream'), partType(types),
    choice('Verdict', 'verdict', VERDICTS), choice('Scans', 'scans', SCANS), days(),
    checkbox('Exact serial', {name: 'whole', checked: query.has('serial')}),
    h('button', {class: 'primary'}, 'Search'));
}

/** @param {Part} part */
function isPassedOver({verdict, counted: counts, voided}) {
  return verdict !== null && !counts && !voided;
}

/**
 * @param {Part} part
 * @param {boolean} withStream
 */
function partRow(part, withStream) {
  return [
    h('span', {}, partLink(part.id, part.serial),
      isPassedOver(part) && h('small', {}, ' another scan counts')),
    badge(verdictLabel(part)),
    h('span', {class: 'prose'}, part.voided?.reason ?? finding(part)),
    part.part_type,
    part.lot,
    part.station,
    ...withStream ? [part.stream] : [],
    moment(part.received_at),
    DISPOSITIONS[part.disposition?.disposition ?? ''],
  ];
}

/**
 * @param {Part[]} parts
 * @param {?() => Promise<void>} extend null if there are no older ones.
 */
function partList(parts, extend) {
  if (parts.length === 0) {
    return [empty('No parts found', hint('Lots, stations and streams must match exactly.'))];
  }
  const noun = parts.some((part) => part.voided || isPassedOver(part)) ? 'scan' : 'part';
  const hasStreams = parts.some((part) => part.stream !== null);
  return [
    table(['Serial', 'Verdict', 'Finding', 'Part type', 'Lot', 'Station',
      ...hasStreams ? ['Stream'] : [], 'Received', 'Disposition'],
    parts.map((part) => partRow(part, hasStreams))),
    extend ? action('Show older parts', extend) : hint(counted(parts.length, noun)),
  ];
}

/**
 * Lists a page of parts, or as far back as the user had gone before they left.
 * @param {HTMLElement} results
 * @param {URLSearchParams} query
 * @param {import('../types.js').Visit} visit
 */
async function listParts(results, query, {signal, memory}) {
  /** @type {Part[]} */
  const parts = [];
  /** @type {?string} */
  let cursor = null;
  const load = async () => {
    /** @type {import('../types.js').Page<Part>} */
    const {items, next} = await request('parts',
      {signal, query: {...apiFilters(query), cursor, limit: PAGE_SIZE}});
    parts.push(...items);
    cursor = next;
  };
  const draw = () => fill(results, partList(parts, cursor === null ? null : extend));
  async function extend() {
    const count = parts.length;
    await load();
    memory.set('oldest', parts[parts.length - 1].id);
    draw();
    results.querySelectorAll('a')[count]?.focus();
  }
  do {
    await load();
  } while (cursor !== null && parts[parts.length - 1].id > (memory.get('oldest') ?? Infinity));
  draw();
}

/** @param {import('../types.js').Visit} visit */
export async function showHistory(visit) {
  const {root, query, signal, memory} = visit;
  const results = h('section', {class: 'card', 'aria-label': 'Parts'});
  const saved = h('div', {role: 'status'});
  const [types] =
    await Promise.all([request('part-types', {signal}), listParts(results, query, visit)]);
  const search = searchForm(visit, types.items);
  let listed = addressOf(valuesOf(search));
  // An export takes the filters that are in view, so the list and the address follow them first.
  const catchUp = async () => {
    fill(saved);
    const hash = addressOf(valuesOf(search));
    const chosen = new URLSearchParams(hash.split('?')[1]);
    if (hash !== listed) {
      memory.clear();
      await listParts(results, chosen, visit);
      signal.throwIfAborted();
      listed = hash;
      amendAddress(hash);
    }
    return apiFilters(chosen);
  };
  fill(root,
    heading('History', h('div', {class: 'tools'}, exportForms(catchUp, saved))),
    saved, h('section', {class: 'card', role: 'search'}, search), results);
}
