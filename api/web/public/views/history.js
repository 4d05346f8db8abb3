// The search through past parts. Its filters live in the address, so a search can be shared.

import {download, period, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {action, badge, empty, field, form, heading, hint, partLink, select, table}
  from '../widgets.js';
import {counted, DISPOSITIONS, finding, moment, verdictLabel} from '../words.js';

/** @typedef {import('../types.js').Part} Part */

const PAGE_SIZE = 50;
const FILTERS =
  ['part_type', 'serial', 'lot', 'station', 'stream', 'verdict', 'scans', 'from', 'to'];
const VERDICTS =
  [['', 'Any'], ['ok', 'OK'], ['defective', 'Defective'], ['undecided', 'Undecided']];
const SCANS = [['', 'All'], ['counted', 'One for each part']];

/**
 * The API's filters.
 * @param {URLSearchParams} query
 */
function apiFilters(query) {
  const filters = Object.fromEntries(FILTERS.map((name) => [name, query.get(name)]));
  return {...filters, ...period(filters.from, filters.to)};
}

/**
 * @param {URLSearchParams} query
 * @param {string[]} typeNames
 * @param {() => void} reload
 */
function searchForm(query, typeNames, reload) {
  const input = (/** @type {string} */ name, type = 'search') =>
    h('input', {name, type, value: query.get(name)});
  const types = [['', 'Any'], ...typeNames.map((name) => [name, name])];
  const search = (/** @type {Record<string, string>} */ values) => {
    const hash = `#/history?${new URLSearchParams(Object.entries(values).filter(([, v]) => v))}`;
    return hash === location.hash ? reload() : location.assign(hash);
  };
  return form(search,
    field('Serial', input('serial')),
    field('Lot', input('lot')),
    field('Station', input('station')),
    field('Stream', input('stream')),
    field('Part type', select(types, query.get('part_type'), {name: 'part_type'})),
    field('Verdict', select(VERDICTS, query.get('verdict'), {name: 'verdict'})),
    field('Scans', select(SCANS, query.get('scans'), {name: 'scans'})),
    field('From', input('from', 'date')),
    field('To', input('to', 'date')),
    h('button', {class: 'primary'}, 'Search'));
}

/** @param {URLSearchParams} query */
function exportForms(query) {
  const filters = apiFilters(query);
  const type = query.get('part_type');
  const separators = [['comma', 'Commas, 0.25'], ['semicolon', 'Semicolons, 0,25']];
  const usual = (0.5).toLocaleString().includes(',') ? 'semicolon' : 'comma';
  return [
    form(({separator}) => download('parts.csv', 'parts.csv', {...filters, separator}),
      select(separators, usual, {name: 'separator', 'aria-label': 'CSV style'}),
      h('button', {}, 'Export CSV')),
    type && action('Export Q-DAS', () => download(typePath(type, '/parts.dfq'), `${type}.dfq`,
      {...filters, part_type: null, utc_offset_minutes: -new Date().getTimezoneOffset()})),
  ];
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

/** @param {import('../types.js').Visit} visit */
export async function showHistory({root, query, signal, reload}) {
  const results = h('section', {class: 'card', 'aria-label': 'Parts'});
  /** @type {Part[]} */
  const parts = [];
  /** @param {?string} cursor */
  async function extend(cursor) {
    /** @type {import('../types.js').Page<Part>} */
    const {items, next} = await request('parts',
      {signal, query: {...apiFilters(query), cursor, limit: PAGE_SIZE}});
    parts.push(...items);
    const noun = parts.some((part) => part.voided || isPassedOver(part)) ? 'scan' : 'part';
    const hasStreams = parts.some((part) => part.stream !== null);
    fill(results, parts.length === 0 ?
      empty('No parts found', hint('Serials, lots, stations and streams must match exactly.')) : [
        table(['Serial', 'Verdict', 'Finding', 'Part type', 'Lot', 'Station',
          ...hasStreams ? ['Stream'] : [], 'Received', 'Disposition'],
        parts.map((part) => partRow(part, hasStreams))),
        next ? action('Show older parts', () => extend(next)) : hint(counted(parts.length, noun)),
      ]);
    if (cursor) {
      results.querySelectorAll('a')[parts.length - items.length]?.focus();
    }
  }
  const [types] = await Promise.all([request('part-types', {signal}), extend(null)]);
  const names = types.items.map((/** @type {{name: string}} */ type) => type.name);
  fill(root,
    heading('History', h('div', {class: 'tools'}, exportForms(query))),
    h('section', {class: 'card', role: 'search'}, searchForm(query, names, reload)),
    results);
}
