// Alarms, and what an operator does about them.

import {request, watch} from '../api.js';
import {fill, h, redrawer} from '../dom.js';
import {draftOf, setDraft} from '../drafts.js';
import {address, badge, form, hint, partLink} from '../widgets.js';
import {capitalised, moment, sentence, whoseName} from '../words.js';
import {mayOperate, signatureFields} from './signature.js';

/** @typedef {import('../types.js').Alarm} Alarm */
/** @typedef {import('../types.js').Caller} Caller */

/** @param {Alarm} alarm */
function alarmBadge({kind, acknowledged}) {
  const tone = kind === 'fault' ? 'warn' : 'bad';
  return badge([capitalised(kind), acknowledged ? 'plain' : tone]);
}

/**
 * When and where it was raised, and when the change behind a process alarm began.
 * @param {Alarm} alarm
 * @param {string | false} [type] To name the part type too.
 */
function particulars(alarm, type) {
  const {station, stream, changed_at: since, change_part: part} = alarm;
  return [
    moment(alarm.raised_at),
    type,
    station !== null && whoseName({station}),
    stream !== null && `Stream ${stream}`,
    since !== null && part !== null &&
      h('span', {}, `Since about ${moment(since)}, at `, partLink(part, alarm.change_serial)),
  ].filter(Boolean).flatMap((fact, i) => [i > 0 && ' · ', fact]);
}

/**
 * @param {string} deed
 * @param {import('../types.js').Signature} signature
 */
function signed(deed, {by, at, note}) {
  return h('p', {class: 'signed', role: 'status'},
    h('strong', {}, deed), ` by ${by}, ${moment(at)}`, note && h('q', {}, note));
}

/** @param {Alarm} alarm */
function noteKey({id}) {
  return `note on alarm ${id}`;
}

/**
 * Acknowledges an open alarm. Only the first acknowledgement stands, so the note of whoever comes
 * second is added to the alarm's notes.
 * @param {Alarm} alarm
 * @param {Caller} caller
 * @param {Record<string, string>} typed
 * @returns {Promise<{latest: Alarm, wasSecond: boolean}>}
 */
async function answer(alarm, caller, {by, note}) {
  const post = (/** @type {string} */ rest) => request(`alarms/${alarm.id}/${rest}`,
    {method: 'POST', json: {by: by || null, note: note || null}});
  if (alarm.acknowledged) {
    return {latest: await post('notes'), wasSecond: false};
  }
  const latest = await post('ack');
  const first = latest.acknowledged;
  const wasSecond = first.by !== (by || caller.name) || (first.note ?? '') !== note;
  return {latest: wasSecond && note ? await post('notes') : latest, wasSecond};
}

/**
 * @param {Alarm} alarm
 * @param {Caller} caller
 * @param {(outcome: {latest: Alarm, wasSecond: boolean}) => void} done
 */
function answerForm(alarm, caller, done) {
  const isOpen = !alarm.acknowledged;
  const submit = async (/** @type {Record<string, string>} */ typed) => {
    const outcome = await answer(alarm, caller, typed);
    setDraft(noteKey(alarm), '');
    done(outcome);
  };
  return form(submit, signatureFields(caller, noteKey(alarm), {required: !isOpen}),
    h('button', {class: isOpen && 'primary'}, isOpen ? 'Acknowledge' : 'Save the note'));
}

/**
 * The alarm's acknowledgement and notes, and for an operator the way to add to them.
 * @param {Alarm} alarm
 * @param {Caller} caller
 * @param {boolean} folded Even an open alarm's form waits for a click, as suits a long list.
 */
export function alarmResponse(alarm, caller, folded) {
  const element = h('div', {class: 'response stack'});
  /** @param {{latest: Alarm, wasSecond: boolean}} outcome */
  function show({latest, wasSecond}) {
    const first = latest.acknowledged;
    const controls = () => !first && !folded ? answerForm(latest, caller, show) :
      h('details', {open: draftOf(noteKey(latest)) !== ''},
        h('summary', {}, first ? 'Add a note' : 'Respond'), answerForm(latest, caller, show));
    fill(element,
      wasSecond && h('p', {class: 'notice warn', role: 'alert'},
        `${first?.by} had already acknowledged this alarm.`),
      first && signed('Acknowledged', first),
      latest.notes.map((note) => signed('Note', note)),
      mayOperate(caller) && controls(),
      !first && !folded && (mayOperate(caller) ?
        h('p', {class: 'hint print-only'}, 'Not yet acknowledged.') :
        hint('Not yet acknowledged. An operator can do that.')));
    element.dispatchEvent(new CustomEvent('answered', {detail: latest, bubbles: true}));
  }
  show({latest: alarm, wasSecond: false});
  return element;
}

/**
 * @param {Alarm} alarm
 * @param {Caller} caller
 */
export function alarmPanel(alarm, caller) {
  const mark = h('span', {}, alarmBadge(alarm));
  const answered = (/** @type {CustomEvent} */ event) => fill(mark, alarmBadge(event.detail));
  return h('div', {class: 'alarm stack', answered},
    h('p', {}, mark, ' ', sentence(alarm.message)),
    alarm.kind === 'process' && hint(particulars(alarm)),
    alarmResponse(alarm, caller, false));
}

/**
 * Keeps an alarm in a live list while a note on it is being typed, even if somebody else has
 * acknowledged it or newer ones have pushed it off the page.
 * @param {AbortSignal} signal
 * @returns {(found: Alarm[]) => Promise<Alarm[]>} Adds those to the ones found, newest first.
 */
export function alarmKeeper(signal) {
  /** @type {Alarm[]} */
  let shown = [];
  return async (found) => {
    const gone = shown.filter(
      (alarm) => draftOf(noteKey(alarm)) !== '' && !found.some(({id}) => id === alarm.id));
    const kept = await Promise.all(gone.map(({id}) => request(`alarms/${id}`, {signal})));
    shown = [...found, ...kept].sort((one, other) => other.id - one.id);
    return shown;
  };
}

/**
 * A part type's open alarms that have no part's page to be acknowledged on, and the last process
 * alarm that was acknowledged.
 * @param {string} name
 * @param {import('../types.js').Visit} visit
 */
export async function typeAlarms(name, {caller, signal}) {
  const list = h('div', {class: 'stack'});
  /** @type {(query: import('../api.js').Call['query']) => Promise<Alarm[]>} */
  const find = async (query) => (await request('alarms',
    {signal, query: {part_type: name, order: 'newest', ...query}})).items;
  const keep = alarmKeeper(signal);
  const load = async () => {
    const found = [...await find({kind: 'process', acknowledged: false}),
      ...await find({kind: 'process', acknowledged: true, limit: 1}),
      ...(await find({kind: 'fault', acknowledged: false})).filter(({part}) => part === null)];
    // One that is acknowledged between two of those calls is in both.
    return keep([...new Map(found.map((alarm) => [alarm.id, alarm])).values()]);
  };
  const draw = redrawer((/** @type {Alarm} */ alarm) =>
    h('section', {class: alarm.acknowledged ? 'card' : 'card urgent'}, alarmPanel(alarm, caller)));
  await watch(signal, load, (alarms) => fill(list, draw(alarms)));
  return h('div', {class: 'stack'}, list,
    h('p', {}, h('a', {href: `#/alarms?${new URLSearchParams({part_type: name})}`},
      'All alarms of this part type')));
}

/**
 * One line of a list.
 * @param {Alarm} alarm
 * @param {import('../dom.js').Children} below
 */
export function alarmEntry(alarm, ...below) {
  const {part, kind, part_type: type} = alarm;
  const isOfType = kind === 'process' || part === null;
  return h('li', {}, alarmBadge(alarm),
    isOfType ? h('a', {href: address('process', type)}, type) : partLink(part, alarm.serial),
    h('div', {class: 'alarm-text'},
      h('p', {title: sentence(alarm.message)}, sentence(alarm.message)),
      h('small', {}, particulars(alarm, !isOfType && type))),
    alarm.acknowledged ? h('small', {class: 'standing'}, `Seen by ${alarm.acknowledged.by}`) :
      h('strong', {class: 'standing'}, 'Open'),
    ...below);
}
