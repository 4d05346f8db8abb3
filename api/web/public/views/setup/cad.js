// The CAD model, and its replacement by a new revision.

import {LONGEST_WAIT} from '../../api.js';
import {fill, h} from '../../dom.js';
import {dropZone, facts, failure, hint, loading, warningList} from '../../widgets.js';
import {brief, counted} from '../../words.js';
import {Proposal, reasonField} from './proposal.js';
import {ended} from './shown.js';

/** @typedef {import('../../types.js').Revision} Revision */
/** @typedef {import('./shown.js').Shown} Shown */

/** @param {(files: File[]) => void} take */
export function cadDropZone(take) {
  return dropZone('Drop the CAD file here, or browse',
    'STEP, STL, PLY, OBJ, OFF or 3MF. A meshed scan of a good part also serves.', {name: 'cad'},
    take);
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
      ['File', `${nominal.format.toUpperCase()}, ${counted(nominal.face_count, 'triangle')}`],
      ['Revision', String(revision)],
    ]),
    hint('If the size is wrong, change the unit of the CAD file below.'),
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
  const controls = h('fieldset', {}, reasonField(proposal.reason), cadDropZone(([file]) => {
    proposal.clear();
    controls.disabled = true;
    fill(outcome, loading('Preparing the CAD model…'));
    shown.attend(() => replace(file))
      .then(() => fill(outcome), (error) => fill(outcome, failure(error))).then(() => {
        controls.disabled = false;
      });
  }));
  const upload = h('div');
  return {
    element: [about, upload, outcome, proposal.element],
    /** @param {?Revision} cad */
    showCad(cad) {
      fill(about, cad && cadFacts(cad));
      fill(upload, cad === null ? controls : h('details', {},
        h('summary', {}, 'Replace it with a new revision'),
        hint('You see what becomes of the baseline, zones, datums and dimensions before it is ' +
          'in force.'), controls));
    },
  };
}
