// The CAD model or the nominal from scans, and its replacement by a new revision.

import {LONGEST_WAIT} from '../../api.js';
import {fill, h} from '../../dom.js';
import {dropZone, facts, failure, hint, loading, warningList} from '../../widgets.js';
import {brief, counted} from '../../words.js';
import {Proposal, reasonField} from './proposal.js';
import {fusingControl, scannedModel} from './scanned.js';
import {ended} from './shown.js';

/** @typedef {import('../../types.js').Revision} Revision */
/** @typedef {import('./shown.js').Shown} Shown */

/** @param {(files: File[]) => void} take */
export function cadDropZone(take) {
  return dropZone('Drop the CAD file here, or browse', 'STEP, STL, PLY, OBJ, OFF or 3MF.',
    {name: 'cad'}, take);
}

/** @param {(files: File[]) => void} take */
export function goldenDropZone(take) {
  return dropZone('Drop the scan of a golden part here, or browse',
    'Optional. It then serves as the nominal, in place of an average of many scans. For a ' +
      'height map, create the type without it, and set the camera first.',
    {name: 'golden'}, take);
}

/**
 * @param {Shown} shown
 * @param {File} file
 * @param {import('../../api.js').Call['query']} [query]
 */
export async function prepareCad(shown, file, query) {
  /** @type {Revision} */
  const sent = await shown.send('/cad',
    {method: 'PUT', file, query: {...query, wait: LONGEST_WAIT}});
  return ended(shown.path(`/revisions/${sent.revision}`), sent);
}

/** @param {Revision} cad */
function cadFacts({revision, nominal}) {
  return nominal && [
    facts([
      ['Size', `${nominal.max.map((high, i) => brief(high - nominal.min[i])).join(' × ')} mm`],
      [nominal.scans ? 'Made from' : 'File',
        `${nominal.scans ? counted(nominal.scans, 'scan') : nominal.format.toUpperCase()}, ` +
        counted(nominal.face_count, 'triangle')],
      ['Revision', String(revision)],
    ]),
    hint('If the size is wrong, change the unit of the ' +
      `${nominal.scans ? 'scans or the camera' : 'CAD file'} below` +
      `${(nominal.scans ?? 0) > 1 ? ', and make a new nominal' : ''}.`),
    ...warningList(nominal.warnings),
  ];
}

/**
 * The effects name only what the type has, and leave out its Phase I scans.
 * @param {import('../../types.js').PartType} type
 * @param {import('../../types.js').Plan} plan
 */
function remarksOn({baseline, lapse, phase_one: {parts}, settings}, plan) {
  const count = (/** @type {unknown} */ list) => Array.isArray(list) ? list.length : 0;
  const absent = [baseline === null && !lapse && 'baseline', !count(settings.roi) && 'zones',
    !count(settings.datums) && 'datums', !count(settings.dimensions) && 'dimensions']
    .filter(Boolean).join(', ').replace(/, (?=\w+$)/, ' or ');
  return [
    ...parts > 0 && plan.baseline === null ?
      [`Phase I starts again, and its ${counted(parts, 'scan')} will no longer count.`] : [],
    ...absent ? [`The part type has no ${absent} to carry over.`] : [],
  ];
}

/** @param {Shown} shown */
export function cadStep(shown) {
  const proposal = new Proposal(shown);
  const [about, outcome] = [h('div', {class: 'stack'}), h('div', {class: 'outcome'})];

  /** @param {File} file */
  async function replace(file) {
    if (shown.type.cad_revision === null) {
      return shown.change(() => prepareCad(shown, file, proposal.query).then(() => shown.read('')));
    }
    await shown.changing;
    const {revision} = await prepareCad(shown, file, {...proposal.query, candidate: true});
    if (revision === shown.type.cad_revision) {
      return proposal.say(`That is the file of revision ${revision}. Nothing changed.`, 'plain');
    }
    return proposal.review({body: {cad_revision: revision},
      done: `Revision ${revision} is in force.`, remarks: (plan) => remarksOn(shown.latest, plan)});
  }
  const controls = h('fieldset');
  const take = (/** @type {File[]} */ [file]) => {
    proposal.clear();
    controls.disabled = true;
    fill(outcome, loading('Preparing the nominal…'));
    shown.attend(() => replace(file))
      .then(() => fill(outcome), (error) => fill(outcome, failure(error))).then(() => {
        controls.disabled = false;
      });
  };
  shown.whenever((type) => [type.settings.nominal], ({settings}) => fill(controls,
    reasonField(proposal.reason),
    (settings.nominal === 'scans' ? goldenDropZone : cadDropZone)(take)));
  const upload = h('div');
  return {
    element: [about, fusingControl(shown, proposal), upload, outcome, proposal.element],
    /**
     * @param {?Revision} cad
     * @param {AbortSignal} signal It ends with that model.
     */
    showCad(cad, signal) {
      fill(about, cad && cadFacts(cad),
        cad?.nominal?.scans ? scannedModel(shown, cad.revision, signal) : null);
      fill(upload, cad === null ? controls : h('details', {},
        h('summary', {}, 'Replace it with a new revision'),
        hint('You see what becomes of the baseline, zones, datums and dimensions before it is ' +
          'in force.'), controls));
    },
  };
}
