// A part's record: its other scans, its dispositions, and the correcting and voiding of its scan.

import {ApiError, request} from '../api.js';
import {fill, h} from '../dom.js';
import {setDraft} from '../drafts.js';
import {badge, card, Explained, field, form, hint, partLink, select} from '../widgets.js';
import {capitalised, DISPOSITIONS, moment, verdictLabel} from '../words.js';
import {mayOperate, signatureFields} from './signature.js';

/** @typedef {import('../types.js').Part} Part */
/** @typedef {import('../types.js').Caller} Caller */
/** @typedef {import('../types.js').Visit} Visit */

const LABELS = /** @type {const} */ (['serial', 'lot', 'station', 'stream', 'operator']);

/**
 * Anyone can type any name, so the token stands beside it.
 * @param {string} deed
 * @param {import('../types.js').Act} act
 * @param {?string} remark
 */
function trace(deed, {by, token, at}, remark) {
  const signer = token === null ? by : token === by ? `token ${token}` : `${by} (token ${token})`;
  return h('p', {class: 'signed'},
    h('strong', {}, deed), ` by ${signer}, ${moment(at)}`, remark && h('q', {}, remark));
}

/** @param {Part} part */
export function voidedTrace({voided}) {
  return voided && trace('Voided', voided, voided.reason);
}

/** @param {Part} part */
export function sender({source, token}) {
  return source === 'folder' ? 'The watched folder' : token && `Token ${token}`;
}

/** @param {Part} part */
function overtaken({dispositions = []}) {
  const {by, disposition} = dispositions[dispositions.length - 1];
  return new Explained(h('p', {class: 'notice warn', role: 'alert'},
    `Yours is not recorded: ${by} has meanwhile recorded “${DISPOSITIONS[disposition]}”. ` +
    'To replace that, click “Record” again.'));
}

/**
 * @param {Part} part
 * @param {Caller} caller
 */
export function dispositionCard(part, caller) {
  const record = h('div', {class: 'stack', role: 'status'});
  const draft = `note on part ${part.id}`;
  let known = 0;
  const show = (/** @type {Part} */ {dispositions = []}) => {
    known = dispositions.length;
    const [latest, ...earlier] = dispositions.map(
      (each) => trace(DISPOSITIONS[each.disposition] ?? each.disposition, each, each.note))
      .reverse();
    fill(record, latest ?? hint('None recorded.'), earlier.length > 0 &&
      h('div', {class: 'stack superseded'}, hint('Before that:'), earlier));
  };
  const save = async (/** @type {Record<string, string>} */ {disposition, by, note}) => {
    const json = {disposition, by: by || null, note: note || null, known_dispositions: known};
    try {
      show(await request(`parts/${part.id}/disposition`, {method: 'PUT', json}));
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 412)) {
        throw error;
      }
      /** @type {Part} */
      const latest = await request(`parts/${part.id}`);
      show(latest);
      throw overtaken(latest);
    }
    setDraft(draft, '');
  };
  show(part);
  const choices = [['', 'Choose…'], ...Object.entries(DISPOSITIONS)];
  return card('Disposition', record, mayOperate(caller) && form(save,
    signatureFields(caller, draft),
    field('What became of it', select(choices, '', {name: 'disposition', required: true})),
    h('button', {}, 'Record')));
}

/** @param {import('../types.js').OtherScan} scan */
function scanEntry(scan) {
  const remarks = [
    moment(scan.received_at),
    DISPOSITIONS[scan.disposition ?? ''],
    scan.phase === 2 && scan.counted && 'Counts for the part',
  ];
  return h('li', {},
    h('div', {class: 'entry'},
      badge(scan.phase === 1 && !scan.voided ? ['Phase I', 'plain'] : verdictLabel(scan)),
      h('span', {}, partLink(scan.id, null), h('small', {}, remarks.filter(Boolean).join(' · ')))));
}

/** @param {Part} part */
export function otherScansCard(part) {
  const {other_scans: scans = []} = part;
  const search = new URLSearchParams({part_type: part.part_type, serial: part.serial ?? ''});
  const counts = [part, ...scans].some((scan) => scan.phase === 2 && scan.counted);
  return scans.length > 0 && card('Other scans of this serial',
    part.phase === 2 && counts &&
      hint(`The yield counts the part once, by ${part.counted ? 'this' : 'another'} scan.`),
    h('ol', {class: 'entries other-scans'}, scans.map(scanEntry)),
    h('a', {href: `#/history?${search}`}, 'See them all in History'));
}

/** @param {import('../types.js').Correction} correction */
function correctionTrace(correction) {
  const shown = (/** @type {?string} */ label) => label === null ? 'none' : `“${label}”`;
  const changes = Object.entries(correction.changes).map(
    ([name, {from, to}]) => `${name} changed from ${shown(from)} to ${shown(to)}`);
  return trace(capitalised(changes.join(', ')), correction, correction.reason);
}

/**
 * @param {string} label
 * @param {Caller} caller
 * @param {string} draft
 */
function reasonFields(label, caller, draft) {
  return signatureFields(caller, draft, {label, name: 'reason', required: true});
}

/**
 * @param {Part} part
 * @param {Visit} visit
 */
function correctionForm(part, {caller, reload}) {
  const labels = LABELS.filter((name) => name !== 'operator' || part.study !== null);
  const draft = `reason to correct part ${part.id}`;
  const save = async (/** @type {Record<string, string>} */ values) => {
    // Only what was edited is sent, so that an older tab cannot undo a colleague's correction.
    const edited = labels.filter((name) => values[name] !== (part[name] ?? '').trim());
    if (edited.length === 0) {
      throw new Error('Change the serial, the lot, the station or the stream first');
    }
    await request(`parts/${part.id}/corrections`, {method: 'POST', json: {
      ...Object.fromEntries(edited.map((name) => [name, values[name]])),
      by: values.by, reason: values.reason}});
    setDraft(draft, '');
    reload();
  };
  return h('details', {}, h('summary', {}, 'Correct the labels'), form(save,
    labels.map((name) => field(capitalised(name),
      h('input', {name, value: part[name], maxlength: 200, autocomplete: 'off'}))),
    reasonFields('Why it was wrong', caller, draft),
    h('button', {}, 'Save the correction')));
}

/**
 * @param {Part} part
 * @param {Visit} visit
 */
function voidForm(part, {caller, reload}) {
  const draft = `reason to void part ${part.id}`;
  const save = async (/** @type {Record<string, string>} */ {by, reason}) => {
    await request(`parts/${part.id}/void`, {method: 'POST', json: {by, reason}});
    setDraft(draft, '');
    reload();
  };
  return h('details', {}, h('summary', {}, 'Void this scan'),
    hint('This is for a scan that says nothing of the part, such as a test or a mix-up. It stays ' +
      'in History, and counts nowhere. Voiding cannot be undone.'),
    form(save, reasonFields('Why it must not count', caller, draft),
      h('button', {}, 'Void the scan')));
}

/**
 * @param {Part} part
 * @param {Visit} visit
 */
export function correctionsCard(part, visit) {
  const {corrections = []} = part;
  const mayAct = mayOperate(visit.caller) && part.original === null;
  if (!mayAct && corrections.length === 0) {
    return null;
  }
  const element = card('Corrections', corrections.map(correctionTrace).reverse(),
    mayAct && correctionForm(part, visit), mayAct && !part.voided && voidForm(part, visit));
  element.classList.add('corrections');
  return element;
}
