// Saving a search of the history as a file, and saying what the file holds.

import {download, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {form, select} from '../widgets.js';
import {counted} from '../words.js';

/** @typedef {Record<string, ?string>} Filters */
/** @typedef {import('../api.js').Call['query']} Query */

const SEPARATORS = [['comma', 'Commas, 0.25'], ['semicolon', 'Semicolons, 0,25']];

/**
 * @param {string} file
 * @param {Headers} headers Of the reply that was saved.
 */
function receipt(file, headers) {
  const count = (/** @type {string} */ name) =>
    Number(headers.get('Meshwatch-Scans')?.match(`${name}=(\\d+)`)?.[1] ?? 0);
  const omissions = [['uncounted', 'voided, repeated or unfinished scan'],
    ['unmeasured', 'unmeasured scan']]
    .filter(([name]) => count(name) > 0).map(([name, noun]) => counted(count(name), noun));
  return h('p', {class: `notice ${omissions.length > 0 || !count('written') ? 'warn' : 'good'}`},
    `${file} has ${counted(count('written'), 'scan')}. `, omissions.length > 0 ?
      `It leaves out ${omissions.join(' and ')}.` : 'None that matches is left out.');
}

/**
 * @param {() => Promise<Filters>} search Brings the list up to date, and gives its API filters.
 * @param {HTMLElement} outcome Where to say what was saved.
 */
export function exportForms(search, outcome) {
  /** @type {(path: string, file: string, query: Query) => Promise<void>} */
  const save = async (path, file, query) =>
    fill(outcome, receipt(file, await download(path, file, query)));
  const saveCsv = async (/** @type {Record<string, string>} */ {separator}) =>
    save('parts.csv', 'parts.csv', {...await search(), separator});
  const saveQdas = async () => {
    const {part_type: type, ...filters} = await search();
    if (!type) {
      throw new Error('Choose a part type first');
    }
    await save(typePath(type, '/parts.dfq'), `${type}.dfq`,
      {...filters, utc_offset_minutes: -new Date().getTimezoneOffset()});
  };
  const usual = (0.5).toLocaleString().includes(',') ? 'semicolon' : 'comma';
  return [
    form(saveCsv, select(SEPARATORS, usual, {name: 'separator', 'aria-label': 'CSV style'}),
      h('button', {}, 'Export CSV')),
    form(saveQdas, h('button', {}, 'Export Q-DAS')),
  ];
}
