// The dimensional results of one or several parts, as AS9102's form 3 and a PPAP have them.

import {download, request, typePath} from '../api.js';
import {callout, kindName} from '../callouts.js';
import {fill, h} from '../dom.js';
import {balloonedViews} from '../scene/balloons.js';
import {action, address, badge, card, facts, field, form, heading, hint, later, partLink, table,
  warningList} from '../widgets.js';
import {counted, DISPOSITIONS, finding, fixed, moment, sentence, verdictLabel} from '../words.js';
import {findPart} from './compare.js';
import {loadCharacteristics, reading, STATUSES} from './dimensions.js';
import {loadCadSurface} from './maps.js';

/** @typedef {import('../types.js').Part} Part */

const PARTS_MOST = 50;
/** More parts get a further table, so that each fits the width of a page. */
const PARTS_PER_TABLE = 3;

/** @param {Part} part */
const nameOf = (part) => part.serial ?? `Part ${part.id}`;

/**
 * One set of balloons and limits must hold for all of them.
 * @param {Part[]} parts
 * @param {string} typeName
 */
function check(parts, typeName) {
  const drawing = (/** @type {Part} */ part) => JSON.stringify([part.cad_revision,
    part.dimensions.map((each) => [each.name, each.kind, each.at, each.lower_mm, each.upper_mm])]);
  for (const part of parts) {
    const lack = part.part_type !== typeName ? 'is of another part type' :
      part.voided ? 'was voided' : 'pressed' in part ? 'is a trial of detection' :
        part.dimensions.length === 0 ? 'has no dimensions' : drawing(part) !== drawing(parts[0]) &&
          `was measured to another drawing than ${nameOf(parts[0])}, so report it by itself`;
    if (lack) {
      throw new Error(`${nameOf(part)} ${lack}.`);
    }
  }
}

/** @param {Part} part */
function remarksOn(part) {
  const disposition = DISPOSITIONS[part.disposition?.disposition ?? ''];
  return [...disposition ? [`its disposition is “${disposition}”`] : [],
    ...part.original !== null ? ['this is a second judgement, and the first still counts'] : [],
    ...part.warnings].map((remark) => `${nameOf(part)}: ${remark}`);
}

/** @param {import('../types.js').MeasuredDimension} measured */
function result(measured) {
  const isFree = measured.status === 'ok' && (measured.lower_mm ?? measured.upper_mm) === null;
  return h('div', {class: 'result'}, reading(measured),
    badge(isFree ? ['Recorded', 'plain'] : STATUSES[measured.status]));
}

/** @param {Part[]} parts */
function partsCard(parts) {
  return card('Parts', table(['Part', 'Lot', 'Station', 'Received', '>Plan', 'SHA-256 of the scan',
    'Verdict'], parts.map((part) => [partLink(part.id, part.serial), part.lot, part.station,
    moment(part.received_at), part.plan?.toString(), h('span', {class: 'hash'}, part.sha256),
    badge(verdictLabel(part))])),
  parts.filter(({verdict}) => verdict !== 'ok').map((part) =>
    h('p', {}, h('strong', {}, `${nameOf(part)}: `), finding(part),
      part.verdict === 'undecided' && part.detail && ` ${sentence(part.detail)}`)));
}

/**
 * @param {Part[]} parts
 * @param {(import('../types.js').Characteristic | undefined)[]} drawn
 */
function resultsCard(parts, drawn) {
  const rows = parts[0].dimensions.map((dimension, i) => [String(i + 1),
    h('span', {}, dimension.name, !dimension.pmi && h('small', {}, ` ${kindName(dimension.kind)}`)),
    callout(dimension, drawn[i]?.annotation), fixed(dimension.nominal_mm, 3),
    ...parts.map(({dimensions}) => result(dimensions[i]))]);
  const section = card('Characteristics', table(
    ['>No.', 'Characteristic', 'Requirement', '>Nominal', ...parts.map((p) => `>${nameOf(p)}`)],
    rows));
  section.classList.add('characteristics');
  return section;
}

/** @param {Part[]} parts */
function decisionRule(parts) {
  const guarded = parts.filter(({settings}) => settings?.guard_band).map(nameOf);
  return 'Lengths are in mm. The ± figure is the expanded uncertainty (k = 2). ' +
    (guarded.length === 0 ? 'A value passes if it is within its limits, with no guard band.' :
      `For ${guarded.join(', ')}, a value passes only if it clears its limits by that ` +
      '(ISO 14253-1).') + ' A dashed leader ends behind the surface that is shown.';
}

/**
 * @param {import('../types.js').Visit} visit
 * @param {string[]} ids
 */
async function report({subject: name, signal}, ids) {
  if (ids.length > PARTS_MOST) {
    throw new Error(`A report takes ${PARTS_MOST} parts.`);
  }
  /** @type {Part[]} */
  const parts =
    await Promise.all(ids.map((id) => request(`parts/${encodeURIComponent(id)}`, {signal})));
  check(parts, name);
  const [{cad_revision: number, dimensions}] = parts;
  const [drawn, revision, cad] = await Promise.all([loadCharacteristics(parts[0], signal),
    request(typePath(name, `/revisions/${number}`), {signal}),
    loadCadSurface({name, cad_revision: number}, signal)]);
  const all = parts.flatMap((part) => part.dimensions);
  const tally = Object.entries(STATUSES).flatMap(([status, [word]]) => {
    const count = all.filter((each) => each.status === status).length;
    return count > 0 ? [`${count} ${status === 'ok' ? word : word.toLowerCase()}`] : [];
  });
  return [
    facts([['Part type', name], ['CAD revision', String(number)],
      ['Characteristics', String(dimensions.length)],
      ['Their results', tally.join(', ')],
      ['Passed', `${parts.filter(({verdict}) => verdict === 'ok').length} of ` +
        counted(parts.length, 'part')],
      ['SHA-256 of the CAD file', h('span', {class: 'hash'}, revision.sha256)]]),
    ...warningList(parts.flatMap(remarksOn)),
    partsCard(parts),
    h('div', {class: 'views'}, balloonedViews(cad, dimensions.map(({at}) => at))),
    ...parts.flatMap((_, i) =>
      i % PARTS_PER_TABLE === 0 ? [resultsCard(parts.slice(i, i + PARTS_PER_TABLE), drawn)] : []),
    hint(decisionRule(parts)),
    h('div', {class: 'signatures'},
      ['Prepared by', 'Approved by', 'Date'].map((label) => h('span', {}, label))),
  ];
}

/** @param {import('../types.js').Visit} visit */
export async function showFirstArticle(visit) {
  const {root, subject: name, query, signal} = visit;
  await request(typePath(name), {signal});
  const ids = [...new Set((query.get('parts') ?? '').split(',').filter(Boolean))];
  const add = async (/** @type {Record<string, string>} */ {serials}) => {
    const more = await Promise.all(serials.split(',').map((each) => each.trim()).filter(Boolean)
      .map((serial) => findPart(name, serial, signal)));
    location.assign(`${address('report', name)}?parts=${[...ids, ...more].join()}`);
  };
  const separator = (0.5).toLocaleString().includes(',') ? 'semicolon' : 'comma';
  root.classList.add('first-article', 'narrow');
  fill(root,
    heading(`First-article report: ${name}`, ids.length > 0 && h('div', {class: 'tools'},
      action('Download CSV', () => download(typePath(name, '/first-article.csv'),
        `${name}-first-article.csv`, {parts: ids.join(), separator})),
      h('button', {click: () => window.print()}, 'Print report'))),
    form(add, field('Add parts by their serials, with commas between',
      h('input', {name: 'serials', required: true})), h('button', {}, 'Add')),
    ids.length > 0 && later(report(visit, ids)));
}
