// Scans dropped on the page, sent with their progress shown.

import {LONGEST_WAIT, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {badge, dropZone, failure, partLink} from '../widgets.js';
import {counted, finding, isReference, sentence, verdictLabel} from '../words.js';

/** Enough to keep workers busy, and few enough to leave the browser connections for the page. */
const SENDERS = 3;

/**
 * @param {string} type
 * @param {number} phase
 * @param {File} file
 * @returns {Promise<?HTMLElement>} What there is to say about it.
 */
async function submit(type, phase, file) {
  const serial = file.name.replace(/\.[^.]+(\.gz)?$/i, '');
  try {
    /** @type {import('../types.js').Part} */
    const part = await request(typePath(type, '/parts'),
      {method: 'POST', file, query: {serial, phase, wait: LONGEST_WAIT}});
    if (phase === 1 && (isReference(part) || part.verdict === 'ok')) {
      return null;
    }
    return h('p', {}, badge(verdictLabel(part)), ' ', partLink(part.id, serial),
      ` ${part.detail ? sentence(part.detail) : finding(part)}`,
      part.advice && ` ${part.advice}`);
  } catch (error) {
    return failure(`Could not send ${file.name}: ${/** @type {Error} */ (error).message}`);
  }
}

/**
 * Sending goes on if the user turns to another view.
 * @param {string} type
 * @param {number} phase
 */
export function scanUploader(type, phase) {
  const progress = h('div', {class: 'stack', role: 'status'});
  const remarks = h('div', {class: 'stack'});
  /** @type {File[]} */
  const waiting = [];
  let [total, ended, senders] = [0, 0, 0];
  const warnOfLeaving = (/** @type {Event} */ event) => event.preventDefault();

  const show = () => fill(progress,
    ended < total && h('progress', {value: ended, max: total, 'aria-label': 'Scans done'}),
    h('p', {}, `${ended} of ${counted(total, 'scan')} done.`));
  const sendWaiting = async () => {
    senders++;
    for (let file = waiting.shift(); file; file = waiting.shift()) {
      remarks.append(await submit(type, phase, file) ?? '');
      ended++;
      show();
    }
    if (--senders === 0) {
      window.removeEventListener('beforeunload', warnOfLeaving);
    }
  };
  const take = (/** @type {File[]} */ files) => {
    // The screening looks for a step in time, so the order should be that of production.
    waiting.push(...files.sort((a, b) => a.name.localeCompare(b.name, 'en', {numeric: true})));
    total += files.length;
    window.addEventListener('beforeunload', warnOfLeaving);
    show();
    while (senders < SENDERS && waiting.length > 0) {
      sendWaiting();
    }
  };
  return [
    dropZone(`Drop ${phase === 1 ? 'scans of good parts' : 'a scan'} here, or browse`,
      "Each file's name becomes its serial.", {name: `phase-${phase}`, multiple: true}, take),
    progress,
    remarks,
  ];
}
