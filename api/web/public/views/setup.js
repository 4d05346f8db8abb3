// From a CAD file to a running inspection, step by step.

import {LONGEST_WAIT, request, typePath, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {address, badge, card, dropZone, empty, facts, failure, field, form, heading, hint, later,
  loading, select, table, warningList} from '../widgets.js';
import {brief, counted, sentence, stateLabel} from '../words.js';
import {baselineStep} from './baselines.js';
import {drawingEditor} from './drawing.js';
import {PROPOSED, settingsForm, UNITS} from './settings.js';
import {scanUploader} from './uploads.js';
import {zoneEditor} from './zones.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').Revision} Revision */
/** @typedef {import('../types.js').Visit} Visit */

const CAD_FORMATS = 'STEP, STL, PLY, OBJ, OFF or 3MF. A meshed scan of a good part also serves.';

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
    const proposed = types.some((type) => type.name === name) ? {} : PROPOSED;
    await request(typePath(name), {method: 'PUT', json: {cad_units, scan_units, ...proposed}});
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

/** @param {Revision} cad */
function cadFacts({revision, nominal}) {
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
 * @param {?Revision} cad
 * @param {Visit} visit
 */
function cadStep(type, cad, {reload}) {
  const outcome = h('div');
  const replace = (/** @type {File[]} */ [file]) => {
    fill(outcome, loading('Preparing the CAD model…'));
    uploadCad(type.name, file).then(reload, (error) => fill(outcome, failure(error)));
  };
  const zone = dropZone('Drop the CAD file here, or browse', CAD_FORMATS, {name: 'cad'}, replace);
  return cad === null ? [zone, outcome] : [
    h('div', {class: 'stack'}, cadFacts(cad)),
    h('details', {}, h('summary', {}, 'Replace it with a new revision'),
      hint('A new revision starts again with no good parts and no baseline.'), zone, outcome),
  ];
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
  /** @type {?Revision} */
  const cad = type.cad_revision === null ? null : await request(typePath(name, '/cad'), {signal});
  const [state, trouble, progress] = [h('span'), h('div'), h('div', {class: 'stack'})];
  const baseline = baselineStep(type, visit);
  const steps = [
    card('CAD model', cadStep(type, cad, visit)),
    card('Settings', settingsForm(type, cad?.nominal?.sheet ?? false, visit.reload)),
  ];
  if (type.cad_revision !== null) {
    steps.push(
      card('Scans of good parts (Phase I)',
        hint('They teach meshwatch what is normal. Take them from several lots and stations.'),
        scanUploader(name, 1), progress),
      card('Screening and baseline', baseline.element),
      card('Zones (optional)', later(zoneEditor(type, visit))),
      card('Datums and dimensions (optional)', later(drawingEditor(type, visit))),
      card('Inspect a part',
        hint('Scanners post their scans or drop them in a watched folder. To try one by hand:'),
        scanUploader(name, 2)));
  }
  await watch(signal, load, (/** @type {PartType} */ latest) => {
    fill(state, badge(stateLabel(latest)));
    fill(trouble, latest.state === 'error' && failure(sentence(latest.detail ?? 'Unknown error')),
      latest.misfits.length > 0 &&
        failure('Some datums or dimensions do not fit this CAD revision. They are listed below.'));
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
