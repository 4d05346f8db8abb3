// The pieces that the views share.

import {isOutage, pause} from './api.js';
import {fill, h} from './dom.js';
import {sentence} from './words.js';

/** @typedef {import('./dom.js').Child} Child */
/** @typedef {import('./dom.js').Children} Children */
/** @typedef {'good' | 'bad' | 'warn' | 'plain'} Tone */

/**
 * A tone has its own sign as well as its colour.
 * @param {[string, Tone]} label
 */
export function badge([text, tone]) {
  return h('span', {class: `badge ${tone}`}, text);
}

/**
 * Also names the browser's tab.
 * @param {string} title
 * @param {Children} beside
 */
export function heading(title, ...beside) {
  document.title = `${title} · meshwatch`;
  return h('div', {class: 'heading'}, h('h1', {}, title), ...beside);
}

/**
 * @param {string} title
 * @param {Children} children
 */
export function card(title, ...children) {
  return h('section', {class: 'card'}, h('h2', {}, title), ...children);
}

/** @param {Children} children */
export function hint(...children) {
  return h('p', {class: 'hint'}, ...children);
}

/**
 * @param {string} title
 * @param {Children} children
 */
export function empty(title, ...children) {
  return h('div', {class: 'empty'}, h('strong', {}, title), ...children);
}

export function loading(text = 'Loading…') {
  return h('p', {class: 'loading', role: 'status'}, text);
}

/** A failure that brings its own notice. */
export class Explained extends Error {
  /** @param {HTMLElement} notice */
  constructor(notice) {
    super(notice.textContent ?? '');
    this.notice = notice;
  }
}

/** @param {unknown} error */
export function failure(error) {
  if (error instanceof Explained) {
    return error.notice;
  }
  const message = error instanceof Error ? error.message : String(error);
  return h('p', {class: 'notice bad', role: 'alert'}, sentence(message));
}

/** @param {string[]} warnings */
export function warningList(warnings) {
  return warnings.map((warning) => h('p', {class: 'notice warn'}, sentence(warning)));
}

/**
 * Content that arrives, or fails, without holding up the rest of the view.
 * @param {Promise<Child | Child[]> | (() => Promise<Child | Child[]>)} content A function is called
 *   again after an outage.
 * @param {string} [waiting]
 */
export function later(content, waiting) {
  const slot = h('div', {class: 'stack'}, loading(waiting));
  /** @type {() => Promise<unknown>} */
  const attempt = () => (typeof content === 'function' ? content() : content).then(
    (children) => fill(slot, children), (error) => {
      fill(slot, failure(error));
      if (typeof content === 'function' && isOutage(error)) {
        pause().then(() => slot.isConnected ? attempt() : null);
      }
    });
  attempt();
  return slot;
}

/**
 * @param {string[]} columns A leading '>' aligns a column of numbers to the right.
 * @param {Child[][]} rows
 */
export function table(columns, rows) {
  const align = (/** @type {number} */ i) => columns[i].startsWith('>') && 'number';
  return h('div', {class: 'scroll'}, h('table', {},
    h('thead', {}, h('tr', {}, columns.map(
      (name, i) => h('th', {scope: 'col', class: align(i)}, name.replace(/^>/, ''))))),
    h('tbody', {}, rows.map(
      (cells) => h('tr', {}, cells.map((cell, i) => h('td', {class: align(i)}, cell)))))));
}

/** @param {[string, Child][]} entries Those without a value are left out. */
export function facts(entries) {
  return h('dl', {class: 'facts'}, entries.filter(([, value]) => value).map(
    ([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))));
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [help]
 */
export function field(label, control, help) {
  return h('label', {class: 'field'}, h('span', {}, label), control, help && h('small', {}, help));
}

/**
 * @param {string} label
 * @param {import('./dom.js').Attributes} attributes
 */
export function checkbox(label, attributes) {
  return h('label', {class: 'check'}, h('input', {type: 'checkbox', ...attributes}), label);
}

/**
 * @param {string} text With a decimal point or a decimal comma.
 * @returns {?number} null if it is no number.
 */
export function readNumber(text) {
  const plain = text.trim().replace(',', '.').replace('−', '-');
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(plain);
  return isNumber && Number.isFinite(Number(plain)) ? Number(plain) : null;
}

/**
 * A text field, since a browser's own number field may drop a comma and read 0,3 as 3.
 * @param {?number | undefined} value
 * @param {{min?: number, required?: boolean, name?: string}} rules
 * @param {(typed: ?number) => void} [set] null for a field that holds no number.
 */
export function numberInput(value, {min = -Infinity, ...attributes}, set) {
  // A phone's decimal keypad may have no minus sign.
  const input = h('input', {class: 'numeric', inputmode: min >= 0 && 'decimal',
    autocomplete: 'off', value, ...attributes});
  const check = () => {
    const typed = readNumber(input.value);
    if (typed === null) {
      input.setCustomValidity(input.value === '' ? '' : 'Type a number, such as 0.3 or 0,3.');
    } else {
      input.setCustomValidity(typed < min ? `Type a number that is at least ${min}.` : '');
    }
    return typed;
  };
  for (const type of ['input', 'change']) {
    input.addEventListener(type, () => {
      const typed = check();
      set?.(typed);
    });
  }
  check();
  return input;
}

/**
 * @param {string[][]} options Pairs of a value and its label.
 * @param {?string} chosen
 * @param {import('./dom.js').Attributes} attributes
 */
export function select(options, chosen, attributes) {
  return h('select', attributes, options.map(
    ([value, label]) => h('option', {value, selected: value === chosen}, label)));
}

/**
 * What a form holds, without the spaces around it.
 * @param {HTMLFormElement} element
 */
export function valuesOf(element) {
  return Object.fromEntries(
    [...new FormData(element)].map(([name, value]) => [name, String(value).trim()]));
}

/**
 * A form that is locked while `submit` runs, and shows why if that fails. The values include the
 * one of the button that was pressed, if it has a name.
 * @param {(values: Record<string, string>) => Promise<unknown> | void} submit
 * @param {Children} children
 */
export function form(submit, ...children) {
  const controls = h('fieldset', {}, ...children);
  const outcome = h('div', {class: 'outcome'});
  const element = h('form', {}, controls, outcome);
  element.addEventListener('submit', async (event) => {
    event.preventDefault();
    const values = valuesOf(element);
    if (event.submitter instanceof HTMLButtonElement && event.submitter.name) {
      values[event.submitter.name] = event.submitter.value;
    }
    const focused = document.activeElement;
    controls.disabled = true;
    fill(outcome, loading('Working…'));
    try {
      await submit(values);
      fill(outcome);
    } catch (error) {
      fill(outcome, failure(error));
    }
    controls.disabled = false;
    if (focused instanceof HTMLElement && document.activeElement === document.body) {
      focused.focus();
    }
  });
  return element;
}

/**
 * A button with a form's handling of delay and failure.
 * @param {string} label
 * @param {() => Promise<unknown> | void} act
 */
export function action(label, act) {
  return form(act, h('button', {}, label));
}

/**
 * Takes files by drop, click or keyboard.
 * @param {string} label
 * @param {string} help
 * @param {{name: string, multiple?: boolean}} attributes
 * @param {(files: File[]) => void} take
 */
export function dropZone(label, help, attributes, take) {
  const input = h('input', {type: 'file', ...attributes});
  const zone = h('label', {class: 'drop'}, input, h('strong', {}, label), h('small', {}, help));
  // The input covers the zone, so the browser handles the drop itself.
  input.addEventListener('dragenter', () => zone.classList.add('over'));
  for (const type of ['dragleave', 'drop']) {
    input.addEventListener(type, () => zone.classList.remove('over'));
  }
  input.addEventListener('change', () => {
    const files = [...input.files ?? []];
    input.value = '';
    if (files.length > 0) {
      take(files);
    }
  });
  return zone;
}

/**
 * @param {string} section
 * @param {string | number} subject
 */
export function address(section, subject) {
  return `#/${section}/${encodeURIComponent(subject)}`;
}

/**
 * @param {number} id
 * @param {?string} serial
 */
export function partLink(id, serial) {
  return h('a', {href: address('parts', id)}, serial ?? `Part ${id}`);
}
