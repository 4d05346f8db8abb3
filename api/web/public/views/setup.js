// From a CAD file, or from good parts alone, to a running inspection, step by step.

import {LONGEST_WAIT, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {guardLeaving} from '../leaving.js';
import {address, badge, card, empty, failure, heading, hint, table} from '../widgets.js';
import {stateLabel} from '../words.js';
import {Additions} from './setup/additions.js';
import {annotationStep} from './setup/annotations.js';
import {auditTrail} from './setup/audit.js';
import {baselineList} from './setup/baselines.js';
import {cadStep} from './setup/cad.js';
import {drawingStep} from './setup/drawing.js';
import {lifecycle} from './setup/lifecycle.js';
import {newTypeForm} from './setup/new_type.js';
import {PhaseOneList} from './setup/phase_one.js';
import {planList} from './setup/plans.js';
import {Screening} from './setup/screening.js';
import {settingsStep} from './setup/settings.js';
import {Shown} from './setup/shown.js';
import {exportForm, importForm} from './setup/transfer.js';
import {troubleNotices} from './setup/trouble.js';
import {scanUploader} from './setup/uploads.js';
import {zoneStep} from './setup/zones.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').Revision} Revision */
/** @typedef {import('../types.js').Visit} Visit */

/** @param {Visit} visit */
async function showTypes({root, signal}) {
  /** @type {PartType[]} */
  const types = (await request('part-types', {signal})).items;
  types.sort((a, b) => Number(a.state === 'retired') - Number(b.state === 'retired'));
  fill(root, heading('Set-up'),
    types.length > 0 && card('Part types', table(['Name', 'State', 'Method', '>Good parts'],
      types.map((type) => [h('a', {href: address('setup', type.name)}, type.name),
        badge(stateLabel(type)), type.settings.method, String(type.phase_one.usable)]))),
    card('New part type', newTypeForm(signal)),
    card('Import from another server', importForm(signal)));
}

/**
 * Hands on the CAD model whenever it has been prepared anew.
 * @param {Shown} shown
 * @param {(cad: ?Revision, signal: AbortSignal) => void} show The signal ends with that model.
 * @returns {HTMLElement} Where a failure is shown.
 */
function followCad(shown, show) {
  const trouble = h('div');
  let showing = new AbortController();
  shown.signal.addEventListener('abort', () => showing.abort());
  const load = async (/** @type {AbortSignal} */ signal) => {
    show(shown.type.cad_revision === null ? null :
      await request(shown.path('/cad'), {signal, query: {wait: LONGEST_WAIT}}), signal);
  };
  shown.whenever(() => {
    const {cad_revision: revision, settings: s} = shown.type;
    return [revision, s.nominal, s.flat_base, s.cad_units, s.nominal === 'scans' && s.scan_units,
      s.method, s.thickness_mm, s.cad_side, s.scanned_side];
  }, () => {
    showing.abort();
    showing = new AbortController();
    const {signal} = showing;
    fill(trouble);
    load(signal).catch((error) => fill(trouble, !signal.aborted && failure(error)));
  });
  return trouble;
}

/**
 * @param {Shown} shown
 * @param {() => void} act Runs whenever a retirement or a lapse ends.
 */
function afterRecovery(shown, act) {
  let before = shown.latest;
  shown.on('news', () => {
    const {state, lapse} = shown.latest;
    if ((before.state === 'retired' && state !== 'retired') || (before.lapse && !lapse)) {
      act();
    }
    before = shown.latest;
  });
}

/** @param {Visit} visit */
async function showSteps({root, subject: name, signal, cameFrom}) {
  const shown = new Shown(await request(typePath(name), {signal}), signal);
  guardLeaving(() => shown.isUnsaved || shown.underWay > 0, signal);
  const [cad, settings] = [cadStep(shown), settingsStep(shown)];
  const [zones, drawing] = [zoneStep(shown), drawingStep(shown)];
  const annotations = annotationStep(shown);
  const annotationCard = card('Annotations of the STEP file', annotations.element);
  annotationCard.hidden = true;
  const phaseOne = new PhaseOneList(shown);
  const screening = new Screening(shown, phaseOne);
  const cadTrouble = followCad(shown, (revision, showing) => {
    cad.showCad(revision, showing);
    settings.showCad(revision);
    if (revision) {
      zones.showModel(showing);
      drawing.showModel(showing);
    }
    annotationCard.hidden =
      !revision || !(revision.nominal?.annotations || shown.type.settings.pmi);
    if (!annotationCard.hidden) {
      annotations.showModel(showing);
    }
  });
  const uploaders = [scanUploader(name, 1), scanUploader(name, 2)];
  const steps = [
    card(shown.type.settings.nominal === 'scans' ? 'Nominal' : 'CAD model',
      cadTrouble, cad.element),
    card('Settings', settings.element),
    card('Scans of good parts (Phase I)',
      hint('They teach meshwatch what is normal. Take them from several lots, and from every ' +
        'stream and station.'),
      uploaders[0].element, phaseOne.element),
    card('Screening and baseline', baselineList(shown), screening.element,
      new Additions(shown).element),
    card('Zones (optional)', zones.element),
    card('Datums and dimensions (optional)', drawing.element),
    card('Inspect a part',
      hint('Scanners post their scans or drop them in a watched folder. To try one by hand:'),
      uploaders[1].element),
  ];
  const state = h('span');
  shown.on('news', () => {
    const {latest} = shown;
    const hasCad = latest.cad_revision !== null;
    const isScanned = latest.settings.nominal === 'scans';
    const done = [hasCad, hasCad || isScanned, latest.phase_one.usable >= latest.phase_one.needed,
      latest.baseline !== null];
    fill(state, badge(stateLabel(latest)));
    steps.forEach((step, i) => {
      step.classList.toggle('done', done[i] ?? false);
      step.hidden = !hasCad && i > (isScanned ? 3 : 1);
    });
    annotationCard.classList.toggle('done',
      latest.settings.pmi && !latest.misfits.some(({setting}) => setting === 'pmi'));
    const isRetired = latest.state === 'retired';
    uploaders[0].element.hidden = isRetired;
    steps[5].hidden = steps[5].hidden || isScanned;
    steps[6].hidden = !hasCad || isRetired;
  });
  afterRecovery(shown, () => {
    root.querySelectorAll('.outcome > .notice.bad').forEach((refusal) => refusal.remove());
    uploaders.forEach((uploader) => uploader.forgetCauses());
  });
  const page = [
    ...troubleNotices(shown, () => steps[2].scrollIntoView()),
    h('div', {class: 'stack steps'}, steps[0], annotationCard, steps.slice(1)),
    card('Plans', planList(shown), auditTrail(shown)),
    card('Export to another server', exportForm(shown)),
    card('Retire or delete', lifecycle(shown)),
  ];
  await shown.follow();
  const isScreened = await screening.restore();
  fill(root, heading(`Set-up: ${name}`, state), page);
  if (isScreened && cameFrom === 'parts') {
    screening.review.scrollIntoView({block: 'center'});
  }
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
