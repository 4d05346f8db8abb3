// A write that came too late: who changed what meanwhile, and the way on.

import {request} from '../../api.js';
import {fill, h} from '../../dom.js';
import {settingName} from '../../messages.js';
import {Explained} from '../../widgets.js';
import {same} from './draft.js';
import {planStory} from './effects.js';

/** @typedef {import('../../types.js').Plan} Plan */
/** @typedef {import('./shown.js').Shown} Shown */

/**
 * The settings that both sides have changed.
 * @param {Shown} shown
 * @param {import('../../types.js').Settings} settings
 */
function clashes({drafts}, settings) {
  return drafts.flatMap((draft) => Object.keys(draft.changes).filter(
    (key) => !same(draft.base[key], draft.take(settings)[key]))).map(settingName);
}

/** @param {Shown} shown */
export async function conflict(shown) {
  // The type is read first, so that the account has every change that is then loaded.
  /** @type {import('../../types.js').PartType} */
  const latest = await shown.read('');
  const [plans, trail] = await Promise.all([shown.read('/plans'),
    request('audit', {signal: shown.signal, query: {part_type: latest.name}})]);
  /** @type {Plan[]} */
  const all = plans.items;
  const since = all.find((plan) => plan.number === shown.type.plan)?.used_at;
  const newer = all.filter((plan) => plan.current || (since && (plan.used_at ?? '') > since));
  const both = clashes(shown, latest.settings);
  const element = h('div', {class: 'notice warn stack conflict', role: 'alert'},
    h('strong', {}, 'Nothing was saved, because the set-up was changed meanwhile.'),
    newer.reverse().flatMap((plan) => planStory(plan, trail.items)),
    both.length > 0 &&
      h('p', {}, `You have changed ${both.join(' and ')} too. Where you differ, yours stays.`),
    h('div', {class: 'choices'},
      h('button', {type: 'button', click: load}, 'Load this, and keep what I typed')));
  function load() {
    shown.adopt(latest);
    shown.refresh().catch(() => {});
    element.className = 'notice plain';
    fill(element, 'The page is up to date. Check your change, and make it again.');
  }
  return new Explained(element);
}
