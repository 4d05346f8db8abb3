// What a change does, and what it did, in words.

import {h} from '../../dom.js';
import {settingName} from '../../messages.js';
import {badge, partLink, table} from '../../widgets.js';
import {capitalised, counted, DISPOSITIONS, moment, NONE, sentence, verdictLabel}
  from '../../words.js';

/** @typedef {import('../../types.js').AuditEntry} AuditEntry */
/** @typedef {import('../../types.js').Plan} Plan */

/** @param {import('../../types.js').Effect[]} effects */
export function effectList(effects) {
  return effects.length > 0 && h('ul', {class: 'effects'}, effects.map(({weakens, detail}) =>
    h('li', {}, sentence(detail), ' ', weakens && badge(['May pass more', 'warn']))));
}

/**
 * Leaving the page would lose the trial. Only a tab with an opener inherits the sign-in.
 * @param {number} id
 * @param {?string} serial
 */
export function linkBeside(id, serial) {
  return Object.assign(partLink(id, serial), {target: '_blank', rel: 'opener'});
}

/**
 * @param {import('../../types.js').Trial} trial
 * @param {string} column The heading of the new verdicts.
 */
export function verdictChanges({tried, verdicts}, column) {
  const verdict = (/** @type {string} */ word) => badge(verdictLabel({verdict: word}));
  return [
    h('p', {}, `${counted(tried, 'recent part')} judged again: `,
      h('strong', {}, `${verdicts.length > 0 ? counted(verdicts.length, 'verdict') : 'no verdict'}`,
        ' would change.')),
    verdicts.length > 0 && table(['Part', 'Now', 'Marked', column], verdicts.map(
      (change) => [linkBeside(change.part, change.serial), verdict(change.verdict),
        DISPOSITIONS[change.disposition ?? ''] ?? NONE,
        h('span', {title: change.detail && sentence(change.detail)},
          verdict(change.new_verdict))])),
  ];
}

/**
 * @param {string} key
 * @param {unknown} value
 */
function valueText(key, value) {
  if (typeof value === 'boolean') {
    return value ? 'on' : 'off';
  }
  return value === null ? 'none' : `${value}${key.endsWith('_mm') ? ' mm' : ''}`;
}

/** @param {Record<string, {from: unknown, to: unknown}>} differences */
export function settingChanges(differences) {
  return Object.entries(differences).map(([key, {from, to}]) => capitalised(settingName(key)) +
    ([from, to].some(Array.isArray) ? ' changed.' :
      ` went from ${valueText(key, from)} to ${valueText(key, to)}.`));
}

/**
 * Who last put a plan in force, when, why, and what that changed. A plan knows only who made it,
 * so the audit trail tells of a return to it.
 * @param {Plan} plan
 * @param {AuditEntry[]} trail Newest first.
 */
export function planStory(plan, trail) {
  const use = trail.find(({action, plan: number}) =>
    action === 'plan_activated' && number === plan.number);
  const isReturn = use !== undefined && use.detail.previous !== plan.parent;
  const reason = isReturn ? use.reason : use?.reason ?? plan.reason;
  const what = isReturn ?
    [`Went back to it from plan ${use.detail.previous}.`, ...settingChanges(use.detail.settings)] :
    [];
  return [
    h('p', {}, h('strong', {}, `Plan ${plan.number}`),
      ` by ${(use ?? plan).actor}, ${moment(plan.used_at ?? plan.created_at)}`,
      reason && `: “${reason}”`),
    plan.parent === null && !isReturn && h('p', {}, 'The part type was created.'),
    isReturn ? h('ul', {class: 'effects'}, what.map((text) => h('li', {}, text))) :
      effectList(plan.changes),
  ];
}
