// The plans that have been in force, and the way back to each.

import {request} from '../../api.js';
import {fill, h} from '../../dom.js';
import {action, badge, hint, later} from '../../widgets.js';
import {sentence} from '../../words.js';
import {planStory} from './effects.js';
import {Proposal, reasonField} from './proposal.js';

/** @typedef {import('../../types.js').Plan} Plan */

const PAGE_SIZE = 20;

/** @param {import('./shown.js').Shown} shown */
export function planList(shown) {
  const proposal = new Proposal(shown);
  const list = h('div', {class: 'long'});

  /** @param {Plan} plan */
  function standing({number, current, obstacle, cad_revision: revision}) {
    if (current) {
      return badge(['In force', 'good']);
    }
    return obstacle ? revision !== null && hint(sentence(obstacle)) :
      action(`Go back to plan ${number}`, () => proposal.goBack(number));
  }
  /**
   * @param {?string} cursor
   * @returns {Promise<import('../../dom.js').Child[]>}
   */
  async function page(cursor) {
    const [{items, next}, trail] = await Promise.all([
      shown.read('/plans', {cursor, limit: PAGE_SIZE}),
      request('audit', {signal: shown.signal, query: {part_type: shown.type.name}})]);
    const used = /** @type {Plan[]} */ (items).filter((plan) => plan.used_at !== null);
    const more = action('Show earlier plans',
      async () => more.replaceWith(h('div', {class: 'stack'}, await page(next))));
    return [
      ...used.map((plan) => h('div', {class: 'plan'},
        h('div', {class: 'stack'}, planStory(plan, trail.items)), standing(plan))),
      next !== null && more,
    ];
  }
  shown.whenever(({etag, state}) => [etag, state], () => fill(list, later(page(null))));
  return [
    hint('A plan is the CAD revision, settings and baseline by which parts are judged. Every ' +
      'change makes a new one.'),
    list,
    h('div', {class: 'saving'}, reasonField(proposal.reason)),
    proposal.element,
  ];
}
