// What is being typed outlasts a redrawing and a reload. It is kept until the tab closes.

import {h} from './dom.js';

const PREFIX = 'meshwatch.draft.';

/** @param {string} key */
export function draftOf(key) {
  return sessionStorage.getItem(PREFIX + key) ?? '';
}

/**
 * Also fills every field of that key.
 * @param {string} key
 * @param {string} text '' forgets it.
 */
export function setDraft(key, text) {
  if (text) {
    sessionStorage.setItem(PREFIX + key, text);
  } else {
    sessionStorage.removeItem(PREFIX + key);
  }
  for (const input of document.querySelectorAll('input')) {
    if (input.dataset.draft === key && input.value !== text) {
      input.value = text;
    }
  }
}

export function forgetDrafts() {
  Object.keys(sessionStorage).filter((key) => key.startsWith(PREFIX))
    .forEach((key) => sessionStorage.removeItem(key));
}

/**
 * A text field that shares its text with all others of its key, now and later.
 * @param {string} key
 * @param {import('./dom.js').Attributes} attributes
 */
export function draftInput(key, attributes) {
  const input = h('input', {autocomplete: 'off', ...attributes, 'data-draft': key});
  input.value = draftOf(key);
  for (const type of ['input', 'change']) {
    input.addEventListener(type, () => input.isConnected && setDraft(key, input.value));
  }
  return input;
}
