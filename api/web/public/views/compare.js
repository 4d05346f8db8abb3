// Two sets of parts side by side. The sets live in the address, so a comparison can be shared.

import {download, request, requestBytes, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {readPly} from '../scene/ply.js';
import {action, address, card, empty, field, form, heading, hint, later, partLink, select, table,
  warningList} from '../widgets.js';
import {brief, counted, percent, signedMm} from '../words.js';
import {shiftMap} from './shifts.js';

/** @typedef {{part: number, serial: ?string}} Member */
/** @typedef {{parts: Member[], left_out: (Member & {reason: string})[], more: boolean}} PartSet */
/**
 * @typedef {object} Comparison
 * @property {PartSet} a
 * @property {PartSet} b
 * @property {number} alpha
 * @property {boolean} too_few
 * @property {number} radius_mm
 * @property {number} coverage
 * @property {string[]} warnings
 * @property {{cad_position: import('../types.js').Point, difference_mm: number, a_mm: number,
 *   b_mm: number, p_value: number}[]} places
 */

const SIDES = /** @type {const} */ (['a', 'b']);
const VERDICTS = [['', 'Any'], ['ok', 'OK'], ['defective', 'Defective']];
/** @type {Record<string, string>} */
const REASONS = {
  voided: 'The scan was voided',
  not_measured: 'No deviations were measured',
  no_pose: 'Flexible parts cannot be compared',
  other_revision: 'Measured from another CAD revision',
  expired: 'Retention has removed the scan',
  repeated: 'The set has this file or serial already',
  other_surface: 'Measured from another surface of the CAD model',
  unreadable: 'The stored scan could not be read',
};

/** @param {string} side */
const title = (side) => `Set ${side.toUpperCase()}`;
/** @param {PartSet} set */
const idsOf = (set) => set.parts.map((member) => member.part).join();

/**
 * @param {string} side
 * @param {URLSearchParams} query
 */
function setFields(side, query) {
  const input = (/** @type {string} */ name, type = 'text') =>
    h('input', {name: `${side}_${name}`, type, value: query.get(`${side}_${name}`)});
  return card(title(side), h('fieldset', {},
    field('Lot', input('lot')),
    field('Stream', input('stream')),
    field('Station', input('station')),
    field('Verdict', select(VERDICTS, query.get(`${side}_verdict`), {name: `${side}_verdict`})),
    field('From', input('from', 'datetime-local')),
    field('To', input('to', 'datetime-local')),
    field('Or these serials, with commas between', input('serials'))));
}

/**
 * The id of the scan that counts for a serial.
 * @param {string} name
 * @param {string} serial
 * @param {AbortSignal} signal
 */
export async function findPart(name, serial, signal) {
  /** @type {import('../types.js').Page<import('../types.js').Part>} */
  const {items} =
    await request('parts', {signal, query: {part_type: name, serial, scans: 'counted'}});
  const part = items.find((each) => each.serial === serial);
  if (!part) {
    throw new Error(`No inspected part of ${name} has the serial "${serial}".`);
  }
  return part.id;
}

/**
 * The API's parameters for one set.
 * @param {string} side
 * @param {import('../types.js').Visit} visit
 */
async function setQuery(side, {subject, query, signal}) {
  const typed = (/** @type {string} */ name) => query.get(`${side}_${name}`);
  const instant = (/** @type {?string} */ time) => time && (new Date(time).toJSON() ?? time);
  const serials = (typed('serials') ?? '').split(',').map((each) => each.trim()).filter(Boolean);
  const ids = await Promise.all(serials.map((serial) => findPart(subject, serial, signal)));
  return [
    ...['lot', 'stream', 'station', 'verdict'].map((name) => [name, typed(name)]),
    ...['from', 'to'].map((name) => [name, instant(typed(name))]),
    ['parts', ids.join()],
  ].map(([name, value]) => [`${side}_${name}`, value]);
}

/**
 * @param {string} name
 * @param {string} side
 * @param {PartSet} set
 */
function setCard(name, side, set) {
  const links = set.parts.flatMap(({part, serial}, i) => [i > 0 && ', ', partLink(part, serial)]);
  return card(`${title(side)}: ${counted(set.parts.length, 'part')}`,
    h('p', {}, links),
    set.more && hint('More parts match than a set holds. Narrow it to reach the others.'),
    set.left_out.length > 0 && table(['Left out', 'Reason'], set.left_out.map(
      ({part, serial, reason}) => [partLink(part, serial), REASONS[reason] ?? reason])),
    action('Save its mean deviation from CAD', () => download(typePath(name, '/mean-deviation.ply'),
      `${name}-mean-${side}.ply`, {parts: idsOf(set)})));
}

/** @param {Comparison} comparison */
function findings({places, too_few: tooFew, alpha}) {
  if (tooFew) {
    return empty('Too few parts to tell');
  }
  return [
    places.length === 0 ? empty('No significant difference') :
      table(['Pin', '>B less A', '>A from CAD', '>B from CAD', '>p-value'], places.map(
        (each, i) => [String(i + 1), signedMm(each.difference_mm), signedMm(each.a_mm),
          signedMm(each.b_mm), brief(each.p_value)])),
    hint(`Sets that do not differ get a pin in about ${percent(alpha)} of comparisons.`),
  ];
}

/** @param {import('../types.js').Visit} visit */
async function results(visit) {
  const {subject: name, signal} = visit;
  const query = Object.fromEntries([...await setQuery('a', visit), ...await setQuery('b', visit),
    ['cad_revision', visit.query.get('cad_revision')]]);
  /** @type {Comparison} */
  const comparison = await request(typePath(name, '/comparison'), {signal, query});
  // The map names the same parts, since others may have arrived meanwhile.
  const same = {a_parts: idsOf(comparison.a), b_parts: idsOf(comparison.b)};
  const mapPath = typePath(name, '/comparison.ply');
  const map = shiftMap(readPly(await requestBytes(mapPath, signal, same)), signal);
  map.mark(comparison.places.map(({cad_position: at, difference_mm: shift}) =>
    ({cad_position: at, shift_mm: shift, change_part: null})));
  if (comparison.places.length > 0) {
    map.viewer.openOn(comparison.places[0].cad_position);
  }
  return [
    ...warningList(comparison.warnings),
    card('Set B less set A', h('div', {class: 'columns'}, map.element, h('div', {class: 'stack'},
      findings(comparison),
      hint(`The map shows means within about ${brief(comparison.radius_mm)} mm, on the ` +
        `${percent(comparison.coverage)} of the surface that most scans of both sets show.`),
      action('Save this map', () => download(mapPath, `${name}-comparison.ply`, same))))),
    h('div', {class: 'columns'}, SIDES.map((side) => setCard(name, side, comparison[side]))),
  ];
}

/** @param {import('../types.js').Visit} visit */
export async function showCompare(visit) {
  const {root, subject: name, query, signal, reload} = visit;
  await request(typePath(name), {signal});
  const compare = (/** @type {Record<string, string>} */ values) => {
    const chosen = new URLSearchParams(Object.entries(values).filter(([, value]) => value));
    if ([...chosen].length === 0) {
      throw new Error('Say what tells the two sets apart, such as their lots.');
    }
    const hash = `${address('compare', name)}?${chosen}`;
    return hash === location.hash ? reload() : location.assign(hash);
  };
  fill(root,
    heading(`Compare: ${name}`, h('div', {class: 'tools'},
      h('a', {class: 'button', href: address('process', name)}, 'Back to Process'))),
    form(compare,
      h('div', {class: 'columns sets'}, SIDES.map((side) => setFields(side, query))),
      field('CAD revision', h('input', {name: 'cad_revision', class: 'numeric',
        inputmode: 'numeric', placeholder: 'Any', value: query.get('cad_revision')})),
      h('button', {class: 'primary'}, 'Compare')),
    [...query].length > 0 && later(results(visit), 'Reading the scans…'));
}
