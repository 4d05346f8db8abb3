// Judging a stored scan again, and the judgements that it has had since its verdict.

import {request} from '../api.js';
import {h} from '../dom.js';
import {action, address, badge, card, hint, partLink} from '../widgets.js';
import {moment, verdictLabel} from '../words.js';
import {mayOperate} from './signature.js';

/** @typedef {import('../types.js').Part} Part */

/** @param {Part} judgement */
function judgementEntry(judgement) {
  const {id, received_at: at, baseline} = judgement;
  const remarks = [moment(at), baseline !== null && `Baseline ${baseline}`];
  return h('li', {}, h('div', {class: 'entry'}, badge(verdictLabel(judgement)),
    h('span', {}, partLink(id, null), h('small', {}, remarks.filter(Boolean).join(' · ')))));
}

/**
 * @param {Part} part
 * @param {Part[]} judgements Its later ones, newest first.
 * @param {import('../types.js').Visit} visit
 */
export function judgementsCard(part, judgements, {caller, signal}) {
  const judge = async () => {
    /** @type {Part} */
    const {id} = await request(`parts/${part.id}/judgements`, {method: 'POST', json: {}, signal});
    location.hash = address('parts', id);
  };
  const mayJudge = mayOperate(caller) && part.original === null && !part.expired && !part.voided;
  if (!mayJudge && judgements.length === 0) {
    return null;
  }
  const element = card('Later judgements',
    judgements.length > 0 && h('ol', {class: 'entries'}, judgements.map(judgementEntry)),
    hint('A later judgement takes the labels and the plan of its own time. The first verdict is ' +
      'still the one that counts.'),
    mayJudge && action('Judge again', judge));
  element.classList.add('judgements');
  return element;
}
