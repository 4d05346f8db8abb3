// The studies of one part type's measuring system, and the start of a new one.

import {request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {address, card, empty, field, form, heading, hint, numberInput, readNumber, select, table}
  from '../widgets.js';
import {moment} from '../words.js';
import {KINDS, showStudy} from './study.js';

/** @typedef {import('./study.js').Study} Study */

/**
 * @param {string} name
 * @param {number} id
 */
function studyAddress(name, id) {
  return `${address('studies', name)}?study=${id}`;
}

/** @param {Record<string, string>} values */
function defectsOf({shape, depths, width, length}) {
  const numbers = depths.split(/[\s;]+|,\s+/).filter(Boolean).map(readNumber);
  if (numbers.includes(null)) {
    throw new Error('Type the depths with spaces between them, such as 0.1 0.2 0.4.');
  }
  return numbers.map((depth) =>
    ({kind: shape, depth_mm: depth, width_mm: readNumber(width), length_mm: readNumber(length)}));
}

/**
 * For each kind, its own fields and what they ask for.
 * @type {Record<string, {fields: () => HTMLElement[], body:
 *   (values: Record<string, string>) => object}>}
 */
const REQUESTS = {
  type_1: {fields: () => [], body: () => ({})},
  gauge_rr: {
    fields: () => [field('The appraisers are',
      select([['station', 'Stations'], ['operator', 'Operators']], null, {name: 'appraisers'}))],
    body: ({appraisers}) => ({appraisers}),
  },
  detection: {
    fields: () => [
      field('Defect', select([['dent', 'Dent'], ['bump', 'Bump']], null, {name: 'shape'})),
      field('Depths, mm', h('input', {name: 'depths', required: true, value: '0.1 0.2 0.4'})),
      field('Width, mm', numberInput(8, {name: 'width', min: 0, required: true})),
      field('Length, mm', numberInput(null, {name: 'length', min: 0}), 'Of a scratch. Optional.'),
      field('Trials of each', numberInput(20, {name: 'repeats', min: 1, required: true})),
    ],
    body: (values) => ({defects: defectsOf(values), repeats: readNumber(values.repeats)}),
  },
};

/** @param {string} name */
function newStudy(name) {
  const chosen = h('div', {class: 'stack'});
  const draw = () => {
    const kind = choice.value;
    const start = async (/** @type {Record<string, string>} */ values) => {
      const {id} = await request(typePath(name, '/studies'),
        {method: 'POST', json: {kind, name: values.name, ...REQUESTS[kind].body(values)}});
      location.assign(studyAddress(name, id));
    };
    fill(chosen, hint(KINDS[kind].purpose),
      form(start, field('Name (optional)', h('input', {name: 'name', maxlength: 200})),
        REQUESTS[kind].fields(), h('button', {class: 'primary'}, 'Start the study')));
  };
  const choice =
    select(Object.entries(KINDS).map(([kind, {title}]) => [kind, title]), null, {change: draw});
  draw();
  return card('New study', h('div', {class: 'choices'}, field('Kind', choice)), chosen);
}

/** @param {import('../types.js').Visit} visit */
export async function showStudies(visit) {
  const {root, subject: name, query, caller, signal} = visit;
  if (query.has('study')) {
    await showStudy(visit);
    return;
  }
  /** @type {import('../types.js').Page<Study>} */
  const {items} = await request(typePath(name, '/studies'), {signal, query: {limit: 1000}});
  root.classList.add('narrow');
  fill(root,
    heading(`Studies: ${name}`, h('div', {class: 'tools'},
      h('a', {class: 'button', href: address('process', name)}, 'Back to Process'))),
    items.length === 0 ? empty('No studies yet') :
      card('Studies', table(['Study', 'Kind', 'Started', 'By'], items.map((study) => [
        h('a', {href: studyAddress(name, study.id)}, study.name ?? `Study ${study.id}`),
        KINDS[study.kind].title, moment(study.created_at), study.actor]))),
    caller.role === 'admin' && newStudy(name));
}
