// Search forms whose filters live in the address, so that a search can be shared.

import {h} from '../dom.js';
import {field, select} from '../widgets.js';

/**
 * @param {string} section
 * @param {Record<string, string>} filters Empty ones are left out.
 */
export function searchAddress(section, filters) {
  return `#/${section}?${new URLSearchParams(Object.entries(filters).filter(([, text]) => text))}`;
}

/**
 * Goes there, or looks again if the page is there already.
 * @param {string} hash
 * @param {() => void} reload
 */
export function searchAt(hash, reload) {
  return hash === location.hash ? reload() : location.assign(hash);
}

/**
 * Makers of fields that start from the address's filters.
 * @param {URLSearchParams} query
 */
export function filterFields(query) {
  /** @type {(label: string, name: string, type?: string) => HTMLElement} */
  const text = (label, name, type = 'search') =>
    field(label, h('input', {name, type, value: query.get(name)}));
  /** @type {(label: string, name: string, options: string[][]) => HTMLElement} */
  const choice = (label, name, options) => field(label, select(options, query.get(name), {name}));
  return {
    text,
    choice,
    /** A name in the address is offered even if no type has it, so the form tells the truth. */
    partType: (/** @type {{name: string}[]} */ types) => choice('Part type', 'part_type',
      [...new Set(['', ...types.map(({name}) => name), query.get('part_type') ?? ''])]
        .map((name) => [name, name || 'Any'])),
    days: () => [text('From', 'from', 'date'), text('To', 'to', 'date')],
  };
}
