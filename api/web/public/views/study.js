// One study of the measuring system: what to do next, its scans and its results.

import {request, requestBytes, typePath, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {roundUp} from '../plot.js';
import {legend, magnitudeQuantile, unsignedScale} from '../scene/colours.js';
import {readPly} from '../scene/ply.js';
import {Viewer} from '../scene/viewer.js';
import {action, address, badge, card, facts, form, heading, hint, numberInput, partLink, table,
  warningList} from '../widgets.js';
import {brief, capitalised, counted, fixed, moment, NONE, percent} from '../words.js';
import {uploaderFor} from './setup/uploads.js';

/** @typedef {Record<string, ?number> & {name: string, rating: ?string}} Row */
/** @typedef {Record<string, number> & {kind: string}} Defect */
/**
 * @typedef {object} Study
 * @property {number} id
 * @property {string} part_type
 * @property {string} kind
 * @property {?string} name
 * @property {string} created_at
 * @property {string} actor
 * @property {string} status
 * @property {string[]} warnings
 * @property {string} [appraisers]
 * @property {Record<string, number>} [references]
 * @property {{parts: number, appraisers: number, trials: number}} design
 * @property {{part: number, serial: ?string, station: ?string, operator: ?string,
 *   left_out: ?string}[]} scans
 * @property {Row[]} dimensions
 * @property {Defect[]} defects
 * @property {number} repeats
 * @property {number} trials_ended
 * @property {number} good_parts
 * @property {?number} plan
 * @property {?number} cad_revision
 */

/** @type {Record<string, {title: string, purpose: string, steps: string[]}>} */
export const KINDS = {
  type_1: {
    title: 'Type 1',
    purpose: 'One part, many times: is the scanner repeatable enough, and is it biased?',
    steps: ['Choose one good part, and have its dimensions measured by a finer gauge.',
      'Scan it at least 25 times. Take it off the table and put it back each time.',
      "Drop the scans here, and type the gauge's values in the table as the references."],
  },
  gauge_rr: {
    title: 'Gauge R&R',
    purpose: 'Several parts, stations or operators: how much of the tolerance does measuring take?',
    steps: ['Choose ten parts that span the process, and mark each with a serial.',
      'Have every station or operator scan every part two or three times, in a mixed order.',
      'Type the serial and the appraiser, drop those scans, and go on to the next.'],
  },
  detection: {
    title: 'Check of detection',
    purpose: 'Defects are pressed into your own stored good scans: which share of them is found?',
    steps: [],
  },
};

/** @type {Record<string, [string, import('../widgets.js').Tone]>} */
const RATINGS = {capable: ['Capable', 'good'], marginal: ['Marginal', 'warn'],
  not_capable: ['Not capable', 'bad']};
/** @type {Record<string, string>} */
const LEFT_OUT = {
  queued: 'Not inspected yet',
  voided: 'Voided',
  not_measured: 'Could not be measured',
  repeated: 'The same file as an earlier scan',
  surplus: 'Others have fewer trials',
};

/** @param {Study} study */
const pathOf = (study) => typePath(study.part_type, `/studies/${study.id}`);
/** @param {Row} row */
const rating = (row) => row.rating ? badge(RATINGS[row.rating]) : NONE;

/**
 * @param {Study} study
 * @param {?Record<string, ?number>} typed The references that are not saved yet; null for a reader.
 * @param {() => void} saved
 */
function typeOneResults(study, typed, saved) {
  const reference = (/** @type {Row} */ {name, reference_mm: stored}) => {
    const input = typed && numberInput(name in typed ? typed[name] : stored, {}, (value) => {
      typed[name] = value;
    });
    input?.setAttribute('aria-label', `Reference of ${name}`);
    input?.setAttribute('data-place', name);
    return input ?? fixed(stored, 4);
  };
  const results = table(['Dimension', '>Scans', '>Tolerance', '>Mean', '>Std dev', '>Reference',
    '>Bias', '>Cg', '>Cgk', 'Rating'], study.dimensions.map((row) => [row.name, String(row.count),
    brief(row.tolerance_mm), fixed(row.mean_mm, 4), fixed(row.standard_deviation_mm, 4),
    reference(row), fixed(row.bias_mm, 4) + ((row.bias_p_value ?? 1) < 0.05 ? ' *' : ''),
    fixed(row.cg, 2), fixed(row.cgk, 2), rating(row)]));
  results.classList.add('wide');
  const save = () => request(pathOf(study),
    {method: 'PUT', json: {references: {...study.references, ...typed}}}).then(saved);
  return [typed ? form(save, results, h('button', {class: 'primary'}, 'Save references')) : results,
    hint('Lengths are in mm, and angles in degrees. A capable scanner has Cg and Cgk of at least ' +
      '1.33. A star marks a bias that is significant at 5%.')];
}

/** @param {Study} study */
function gaugeResults({dimensions}) {
  return [
    table(['Dimension', '>Tolerance', '>Repeatability', '>Reproducibility', '>GRR',
      '>Of tolerance', '>Of variation', '>Categories', 'Rating'], dimensions.map((row) => [row.name,
      brief(row.tolerance_mm), fixed(row.repeatability_mm, 4), fixed(row.reproducibility_mm, 4),
      fixed(row.grr_mm, 4), percent(row.share_of_tolerance), percent(row.share_of_variation),
      fixed(row.distinct_categories, 0), rating(row)])),
    hint('These are standard deviations, in mm or degrees. Up to 10% of the tolerance is ' +
      'capable, and up to 30% marginal. A dimension that any scan lacks has no figures.'),
  ];
}

/** @param {Study} study */
function detectionCard({defects, repeats, trials_ended: ended, status, good_parts: parts, plan}) {
  return card('Defects found',
    status === 'running' &&
      h('progress', {value: ended, max: defects.length * repeats, 'aria-label': 'Trials done'}),
    table(['Defect', '>Depth, mm', '>Size, mm', '>Found', '>Undecided', '>Share', '>95% limits'],
      defects.map((each) => [capitalised(each.kind), String(each.depth_mm),
        [...new Set([each.width_mm, each.length_mm])].join(' × '),
        `${each.found} of ${each.trials}`, String(each.undecided), percent(each.share),
        each.trials > 0 ? `${percent(each.low)} to ${percent(each.high)}` : NONE])),
    plan !== null && hint(`They were pressed into ${counted(parts, 'good scan')}, at random ` +
      `places of the surface that those show, and judged under plan ${plan}.`));
}

/**
 * @param {Study} study
 * @param {AbortSignal} signal
 */
async function surfaceMap(study, signal) {
  const path = `${pathOf(study)}/repeatability`;
  const report = await request(path, {signal});
  const mesh = readPly(await requestBytes(`${path}.ply`, signal));
  const values = mesh.values ?? new Float32Array();
  const viewer = new Viewer(mesh, {signal, describe: (mm) => `± ${brief(mm)} mm`});
  const scale = unsignedScale(roundUp(magnitudeQuantile(values, 0.95) || 1));
  viewer.setScale(scale);
  return [
    ...warningList(report.warnings),
    h('p', {}, h('strong', {}, report.capable_share === null ?
      'There is no verdict, for lack of a tolerance or of enough scans.' :
      `The scanner can hold the tolerance on ${percent(report.capable_share)} of what it sees.`),
    ` It sees ${percent(report.coverage)} of the surface. On half of that it can hold ` +
      `± ${brief(magnitudeQuantile(values, 0.5))} mm.`),
    viewer.element,
    legend(scale, ['Most repeatable', 'Least tolerance, ± mm', 'Least repeatable'], 'Seldom seen'),
  ];
}

/**
 * @param {Study} study
 * @param {AbortSignal} signal
 */
function surfaceCard(study, signal) {
  const map = h('div', {class: 'stack'});
  let showing = new AbortController();
  signal.addEventListener('abort', () => showing.abort());
  const draw = action('Draw the map from the scans so far', async () => {
    showing.abort();
    showing = new AbortController();
    fill(map);
    fill(map, await surfaceMap(study, showing.signal));
  });
  const section = card('The whole surface', map, draw);
  section.classList.add('surface');
  return section;
}

/** @param {Study} study */
function guideCard({id, part_type: name, kind, appraisers}) {
  const uploader = uploaderFor(name, {query: {study: id}, name: `study-${id}`, what: 'scans',
    labels: [['serial', 'Serial', 'Of the part in the next scans'],
      appraisers === 'operator' ? ['operator', 'Operator', 'Who scanned them'] :
        ['station', 'Station', 'The scanner that measured them']]});
  const section = card('What to do',
    h('ol', {class: 'guide'}, KINDS[kind].steps.map((step) => h('li', {}, step))),
    uploader.element, hint(`A scanner can post them itself, with “study=${id}”. They stay out of ` +
      'the yield, the charts, the alarms and Phase I.'));
  section.classList.add('screen-only');
  return section;
}

/** @param {Study} study */
function scansCard({scans, design, plan, cad_revision: revision}) {
  return scans.length > 0 && card('Scans',
    hint(`In use: ${counted(design.parts, 'part')}, ${counted(design.appraisers, 'appraiser')} ` +
      `and ${counted(design.trials, 'trial')}`,
    plan !== null && `, under plan ${plan} and CAD revision ${revision}`,
    '. Open a scan to void it or to correct its labels.'),
    h('div', {class: 'long'}, table(['Part', 'Serial', 'Station', 'Operator', 'Left out'],
      scans.map((scan) => [partLink(scan.part, null), scan.serial, scan.station, scan.operator,
        LEFT_OUT[scan.left_out ?? '']]))));
}

/** @param {import('../types.js').Visit} visit */
export async function showStudy({root, subject: name, query, caller, signal, reload}) {
  const path = typePath(name, `/studies/${encodeURIComponent(query.get('study') ?? '')}`);
  /** @type {Study} */
  const first = await request(path, {signal});
  const isMeasured = first.kind !== 'detection';
  const typed = caller.role === 'admin' ? Object.create(null) : null;
  const [results, scans] = [h('div', {class: 'stack'}), h('div', {class: 'stack'})];
  await watch(signal, () => request(path, {signal}), (/** @type {Study} */ study) => {
    fill(results, warningList(study.warnings), !isMeasured ? detectionCard(study) :
      study.dimensions.length > 0 && card('Dimensions',
        study.kind === 'type_1' ? typeOneResults(study, typed, reload) : gaugeResults(study)));
    fill(scans, isMeasured && scansCard(study));
  });
  root.classList.add('study');
  fill(root,
    heading(`${KINDS[first.kind].title}: ${first.name ?? name}`, h('div', {class: 'tools'},
      h('a', {class: 'button', href: address('studies', name)}, 'All studies'),
      h('button', {click: () => window.print()}, 'Print'))),
    facts([['Part type', name], ['Study', String(first.id)], ['Started', moment(first.created_at)],
      ['By', first.actor]]),
    isMeasured && caller.role !== 'viewer' && guideCard(first),
    results, isMeasured && surfaceCard(first, signal), scans);
}
