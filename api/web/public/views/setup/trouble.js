// What is wrong with the plan in force, and the ways out of a lapse.

import {fill, h} from '../../dom.js';
import {failure, form, later, warningList} from '../../widgets.js';
import {sentence} from '../../words.js';
import {Proposal, reasonField} from './proposal.js';

/** @typedef {import('../../types.js').Plan} Plan */
/** @typedef {import('./shown.js').Shown} Shown */

/** With these causes, the same scans would only fail in the same way. */
const LASTING = ['too_few_parts', 'baseline_incompatible'];

/**
 * The last plan in force that had a baseline, and can have it again.
 * @param {Shown} shown
 */
async function lastSoundPlan(shown) {
  /** @type {import('../../types.js').Page<Plan>} */
  const {items} = await shown.read('/plans');
  return items.filter((plan) => plan.used_at && plan.baseline !== null && !plan.obstacle)
    .sort((a, b) => Date.parse(b.used_at ?? '') - Date.parse(a.used_at ?? '')).shift();
}

/**
 * @param {Shown} shown
 * @param {Proposal} proposal
 * @param {string} code
 * @param {() => void} toPhaseOne
 */
async function waysOut(shown, proposal, code, toPhaseOne) {
  const sound = await lastSoundPlan(shown);
  /** @type {Record<string, () => Promise<void>>} */
  const ways = {
    back: () => proposal.goBack(sound?.number ?? 0),
    again: () => shown.change(() => shown.send(`/plans/${shown.type.plan}/activate`, {})),
    without: () => proposal.review(
      {body: {baseline: null}, done: 'Parts are now judged without a baseline.'}),
  };
  const way = (/** @type {string} */ value, /** @type {string} */ label) =>
    h('button', {name: 'way', value}, label);
  return form((values) => ways[values.way](),
    sound && way('back', `Go back to plan ${sound.number}`),
    !LASTING.includes(code) && way('again', 'Try again'),
    h('button', {type: 'button', click: toPhaseOne}, 'Scan good parts for a new baseline'),
    way('without', 'Go on without a baseline'));
}

/**
 * @param {Shown} shown
 * @param {() => void} toPhaseOne
 */
export function troubleNotices(shown, toPhaseOne) {
  const proposal = new Proposal(shown);
  const [lapsed, others] = [h('div'), h('div', {class: 'stack'})];
  shown.whenever(({etag, lapse}) => [etag, lapse], ({lapse}) => fill(lapsed, lapse &&
    h('section', {class: 'card urgent lapse'},
      h('h2', {}, 'The baseline has lapsed, so no part can be passed'),
      h('p', {role: 'alert'}, sentence(lapse.detail)),
      later(waysOut(shown, proposal, lapse.code, toPhaseOne)),
      h('div', {class: 'saving'}, reasonField(proposal.reason)))));
  shown.whenever(
    ({state, detail, misfits, warnings, etag}) =>
      [state, detail, misfits, warnings, etag === shown.type.etag],
    ({state, detail, misfits, warnings, etag}) => fill(others,
      state === 'retired' && h('p', {class: 'notice plain'},
        'This part type is retired, and takes no scans. Reinstate it at the end of the page.'),
      state === 'error' && failure(detail ?? 'Unknown error'),
      misfits.length > 0 &&
        failure('Some datums, dimensions or annotations cannot be measured on this CAD revision. ' +
          'They are listed below.'),
      warningList(warnings),
      etag !== shown.type.etag && h('p', {class: 'notice warn', role: 'status'},
        'The set-up has been changed elsewhere. You will see how when you save.')));
  return [lapsed, proposal.element, others];
}
