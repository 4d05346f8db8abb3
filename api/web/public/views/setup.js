// From a CAD file to a running inspection, step by step.

import {LONGEST_WAIT, request, typePath, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {address, badge, card, checkbox, dropZone, empty, facts, failure, field, form, heading, hint,
  later, loading, select, table, warningList} from '../widgets.js';
import {brief, counted, sentence, stateLabel} from '../words.js';
import {baselineStep} from './baselines.js';
import {scanUploader} from './uploads.js';
import {zoneEditor} from './zones.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').Visit} Visit */

const UNITS = [['mm', 'Millimetres'], ['cm', 'Centimetres'], ['m', 'Metres'], ['in', 'Inches']];
const METHODS = [['combined', 'Combined'], ['intrinsic', 'Intrinsic'],
  ['published', 'Published']];
const CAD_FORMATS = 'STEP, STL, PLY, OBJ, OFF or 3MF. The scan of a good part also serves.';

/**
 * @param {string} name
 * @param {File} file
 */
async function uploadCad(name, file) {
  const query = {wait: LONGEST_WAIT};
  const {revision} = await request(typePath(name, '/cad'), {method: 'PUT', file, query});
  const {error} = await request(typePath(name, `/revisions/${revision}`), {query});
  if (error) {
    throw new Error(error.detail);
  }
}

/** @param {PartType[]} types */
function newTypeForm(types) {
  /** @type {?File} */
  let file = null;
  const nameInput = h('input', {name: 'name', required: true, maxlength: 100});
  const chosen = h('p', {class: 'wide', role: 'status'});
  const choose = (/** @type {File[]} */ [first]) => {
    file = first;
    fill(chosen, 'CAD file: ', h('strong', {}, file.name));
    nameInput.value = nameInput.value || file.name.replace(/\..*$/, '');
  };
  /** @param {Record<string, string>} values */
  const create = async ({name, cad_units, scan_units}) => {
    if (!file) {
      throw new Error('Choose a CAD file first.');
    }
    if (types.some((type) => type.name === name && type.cad_revision !== null)) {
      throw new Error(`There is already a part type named ${name}. Open it to replace its CAD.`);
    }
    await request(typePath(name), {method: 'PUT', json: {cad_units, scan_units}});
    await uploadCad(name, file);
    location.assign(address('setup', name));
  };
  return form(create,
    dropZone('Drop the CAD file here, or browse', CAD_FORMATS, {name: 'cad'}, choose),
    chosen,
    field('Name', nameInput),
    field('Unit of the CAD file', select(UNITS, 'mm', {name: 'cad_units'})),
    field('Unit of the scans', select(UNITS, 'mm', {name: 'scan_units'})),
    h('button', {class: 'primary'}, 'Create part type'));
}

/** @param {Visit} visit */
async function showTypes({root, signal}) {
  /** @type {PartType[]} */
  const types = (await request('part-types', {signal})).items;
  fill(root, heading('Set-up'),
    types.length > 0 && card('Part types', table(['Name', 'State', 'Method', '>Good parts'],
      types.map((type) => [h('a', {href: address('setup', type.name)}, type.name),
        badge(stateLabel(type)), type.settings.method, String(type.phase_one.usable)]))),
    card('New part type', newTypeForm(types)));
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
async function cadFacts({name}, signal) {
  /** @type {import('../types.js').Revision} */
  const {revision, nominal} = await request(typePath(name, '/cad'), {signal});
  return nominal && [
    facts([
      ['Size', `${nominal.max.map((high, i) => brief(high - nominal.min[i])).join(' × ')} mm`],
      ['File', `${nominal.format.toUpperCase()}, ${counted(nominal.face_count, 'triangle')}`],
      ['Revision', String(revision)],
    ]),
    hint('If the size is wrong, change the unit of the CAD file below.'),
    ...warningList(nominal.warnings),
  ];
}

/**
 * @param {PartType} type
 * @param {Visit} visit
 */
function cadStep(type, {signal, reload}) {
  const outcome = h('div');
  const replace = (/** @type {File[]} */ [file]) => {
    fill(outcome, loading('Preparing the CAD model…'));
    uploadCad(type.name, file).then(reload, (error) => fill(outcome, failure(error)));
  };
  const zone = dropZone('Drop the CAD file here, or browse', CAD_FORMATS, {name: 'cad'}, replace);
  return type.cad_revision === null ? [zone, outcome] : [
    later(cadFacts(type, signal)),
    h('details', {}, h('summary', {}, 'Replace it with a new revision'),
      hint('A new revision starts again with no good parts and no baseline.'), zone, outcome),
  ];
}

/**
 * @param {PartType} type
 * @param {Visit} visit
 */
function settingsStep({name, settings}, {reload}) {
  const number = (/** @type {'alpha' | 'chart_alpha' | 'tolerance_mm' | 'min_depth_mm'} */ key) =>
    h('input', {name: key, type: 'number', step: 'any', min: 0, value: settings[key]});
  const save = async (/** @type {Record<string, string>} */ values) => {
    const numbers = ['alpha', 'chart_alpha', 'tolerance_mm', 'min_depth_mm'].map(
      (key) => [key, values[key] === '' ? null : Number(values[key])]);
    const flags = ['fitted_tail', 'flexible'].map((key) => [key, key in values]);
    const json = {...values, ...Object.fromEntries([...numbers, ...flags])};
    await request(typePath(name), {method: 'PUT', json, query: {wait: LONGEST_WAIT}});
    reload();
  };
  return form(save,
    h('div', {class: 'grid wide'},
      field('Unit of the CAD file', select(UNITS, settings.cad_units, {name: 'cad_units'})),
      field('Unit of the scans', select(UNITS, settings.scan_units, {name: 'scan_units'})),
      field('Method', select(METHODS, settings.method, {name: 'method'}),
        'Combined is the most sensitive.'),
      field('Tolerance, ± mm', number('tolerance_mm'), 'Beyond it, always a defect. Optional.'),
      field('Least depth, mm', number('min_depth_mm'), 'A shallower mark rejects no part.'),
      field('False rejects (alpha)', number('alpha'), '0.05 is one good part in 20.'),
      field('False process alarms', number('chart_alpha'), '0.005 is one part in 200.')),
    checkbox('The part is soft: its bend is no defect, and it is scanned all round',
      {name: 'flexible', checked: settings.flexible}),
    checkbox('Estimate the limit when there are too few good parts for alpha',
      {name: 'fitted_tail', checked: settings.fitted_tail}),
    h('button', {}, 'Save settings'));
}

/** @param {PartType} type */
function phaseOneProgress({phase_one: {parts, usable, needed}}) {
  return [
    h('p', {}, h('strong', {}, counted(usable, 'good part')), ` measured; at least ${needed} ` +
      `are needed${parts > usable ? `. ${parts - usable} more could not be used` : ''}.`),
    usable < needed && h('progress', {value: usable, max: needed, 'aria-label': 'Good parts'}),
  ];
}

/** @param {Visit} visit */
async function showSteps(visit) {
  const {root, subject: name, signal} = visit;
  const load = () => request(typePath(name), {signal});
  /** @type {PartType} */
  const type = await load();
  const [state, trouble, progress] = [h('span'), h('div'), h('div', {class: 'stack'})];
  const baseline = baselineStep(type, visit);
  const steps = [
    card('CAD model', cadStep(type, visit)),
    card('Settings', settingsStep(type, visit)),
  ];
  if (type.cad_revision !== null) {
    steps.push(
      card('Scans of good parts (Phase I)',
        hint('They teach meshwatch what is normal. Take them from several lots and stations.'),
        scanUploader(name, 1), progress),
      card('Screening and baseline', baseline.element),
      card('Zones (optional)', later(zoneEditor(type, visit))),
      card('Inspect a part',
        hint('Scanners post their scans or drop them in a watched folder. To try one by hand:'),
        scanUploader(name, 2)));
  }
  await watch(signal, load, (/** @type {PartType} */ latest) => {
    fill(state, badge(stateLabel(latest)));
    fill(trouble, latest.state === 'error' && failure(sentence(latest.detail ?? 'Unknown error')));
    fill(progress, phaseOneProgress(latest));
    baseline.update(latest);
    const done = [latest.cad_revision !== null, latest.cad_revision !== null,
      latest.phase_one.usable >= latest.phase_one.needed, latest.baseline !== null];
    steps.forEach((step, i) => step.classList.toggle('done', done[i] ?? false));
  });
  fill(root, heading(`Set-up: ${name}`, state), trouble, h('div', {class: 'stack steps'}, steps));
}

/** @param {Visit} visit */
export async function showSetup(visit) {
  visit.root.classList.add('narrow');
  if (visit.caller.role === 'admin') {
    await (visit.subject ? showSteps(visit) : showTypes(visit));
  } else {
    fill(visit.root, heading('Set-up'),
      empty('Set-up is for administrators', hint("Sign in with an admin's token.")));
  }
}
