// The banner that tells when the page may be out of date, and since when.

import {moment, sentence} from './words.js';

/** @type {?string} Since when the daemon has not answered. */
let lostAt = null;
/** @type {Map<unknown, {at: string, cause: string}>} The live views that fail, oldest first. */
const stale = new Map();

function draw() {
  const banner = /** @type {HTMLElement} */ (document.querySelector('#offline'));
  const [first] = stale.values();
  const trouble = lostAt ? `No connection to meshwatch since ${moment(lostAt)}.` :
    first && `This page has not been updated since ${moment(first.at)}. ${sentence(first.cause)}`;
  const text = trouble ? `${trouble} What you see may be out of date. Trying again…` : '';
  // A screen reader would repeat a text that is set again.
  if (banner.textContent !== text) {
    banner.textContent = text;
  }
  banner.hidden = !trouble;
}

/** @param {boolean} answered Whether the daemon answered a call, even with an error. */
export function noteContact(answered) {
  lostAt = answered ? null : lostAt ?? new Date().toJSON();
  draw();
}

/**
 * @param {unknown} view Whatever tells this live view from the others.
 * @param {?string} cause Why it could not be updated; null once it has been, or is gone.
 */
export function noteStaleness(view, cause) {
  if (cause === null) {
    stale.delete(view);
  } else {
    stale.set(view, {at: stale.get(view)?.at ?? new Date().toJSON(), cause});
  }
  draw();
}
