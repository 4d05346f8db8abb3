// Alarms, and what an operator does about them.

import {request} from '../api.js';
import {fill, h} from '../dom.js';
import {badge, field, form, hint} from '../widgets.js';
import {capitalised, moment, sentence} from '../words.js';

/** @typedef {import('../types.js').Alarm} Alarm */
/** @typedef {import('../types.js').Caller} Caller */

/** @param {Caller} caller */
export function mayOperate(caller) {
  return ['operator', 'admin'].includes(caller.role);
}

/** @param {Alarm} alarm */
export function alarmBadge({kind, acknowledged}) {
  const tone = kind === 'fault' ? 'warn' : 'bad';
  return badge([capitalised(kind), acknowledged ? 'plain' : tone]);
}

/**
 * Who signs, and what they have to say.
 * @param {Caller} caller
 */
export function signatureFields(caller) {
  return [
    field('Your name', h('input', {name: 'by', maxlength: 200, autocomplete: 'name',
      placeholder: caller.tokens && caller.name})),
    field('Note', h('input', {name: 'note', maxlength: 2000, autocomplete: 'off'})),
  ];
}

/**
 * @param {string} deed
 * @param {{by: string, at: string, note: ?string}} signature
 */
export function signed(deed, {by, at, note}) {
  return h('p', {class: 'signed', role: 'status'},
    h('strong', {}, deed), ` by ${by}, ${moment(at)}`, note && h('q', {}, note));
}

/**
 * @param {Alarm} alarm
 * @param {Caller} caller
 */
export function alarmPanel(alarm, caller) {
  const panel = h('div', {class: 'alarm stack', 'data-alarm': alarm.id});
  const acknowledge = async (/** @type {Record<string, string>} */ {by, note}) => {
    const json = {by: by || null, note: note || null};
    show(await request(`alarms/${alarm.id}/ack`, {method: 'POST', json}));
  };
  const response = () => mayOperate(caller) ?
    [form(acknowledge, signatureFields(caller), h('button', {class: 'primary'}, 'Acknowledge')),
      h('p', {class: 'hint print-only'}, 'Not yet acknowledged.')] :
    hint('Not yet acknowledged. An operator can do that.');
  /** @param {Alarm} latest */
  function show(latest) {
    fill(panel,
      h('p', {}, alarmBadge(latest), ' ', sentence(latest.message)),
      latest.acknowledged ? signed('Acknowledged', latest.acknowledged) : response());
  }
  show(alarm);
  return panel;
}
