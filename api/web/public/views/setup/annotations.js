// The STEP file's own call-outs beside the model: whether they are measured, and which are waived.

import {LONGEST_WAIT, request} from '../../api.js';
import {callout} from '../../callouts.js';
import {fill, h} from '../../dom.js';
import {faceLighter} from '../../scene/faces.js';
import {Viewer} from '../../scene/viewer.js';
import {checkbox, hint, later, warningList} from '../../widgets.js';
import {counted, sentence} from '../../words.js';
import {loadCadSurface} from '../maps.js';
import {Draft} from './draft.js';
import {savingForm} from './saving.js';

/** @typedef {import('../../types.js').Characteristic} Characteristic */
/** @typedef {Draft<{pmi: boolean, waived: string[]}>} AnnotationDraft */

/** @param {Characteristic} item */
function remark({misfit, stand_in: standIn, feature_count: count}) {
  if (misfit) {
    return h('small', {class: 'misfit'}, `Cannot be measured. ${sentence(misfit)}`);
  }
  return h('small', {}, counted(count, 'feature'),
    standIn && `. Measured ${standIn}, which is stricter than the drawing.`);
}

/**
 * @param {Characteristic} item
 * @param {Set<string>} names Of all the annotations.
 * @param {AnnotationDraft} draft
 * @param {(item: Characteristic) => void} show
 */
function row(item, names, draft, show) {
  const {name} = item;
  const waive = (/** @type {Event} */ {target}) => {
    // Waivers of an earlier revision have no box of their own, and go with the next change.
    const others = draft.values.waived.filter((other) => other !== name && names.has(other));
    const {checked} = /** @type {HTMLInputElement} */ (target);
    draft.values.waived = checked ? [...others, name] : others;
  };
  return h('li', {},
    h('button', {type: 'button', class: 'entry', click: () => show(item)},
      callout(item, item.annotation), h('span', {}, h('strong', {}, name), remark(item))),
    checkbox('Waive',
      {checked: draft.values.waived.includes(name), 'aria-label': `Waive ${name}`, change: waive}));
}

/**
 * @param {Characteristic[]} items
 * @param {AnnotationDraft} draft
 * @param {(item: Characteristic) => void} show
 */
function list(items, draft, show) {
  const misfits = items.filter(({misfit}) => misfit);
  const names = new Set(items.map(({name}) => name));
  const measure = (/** @type {Event} */ {target}) => {
    draft.values.pmi = /** @type {HTMLInputElement} */ (target).checked;
  };
  return [
    checkbox('Measure them on every part', {checked: draft.values.pmi, change: measure}),
    hint(`The file has ${counted(items.length, 'annotation')} with limits`,
      misfits.length > 0 ? `, of which ${misfits.length} cannot be measured. Check those by ` +
        'other means, and waive them.' : '.', ' Click one to see its faces.'),
    h('ul', {class: 'entries annotations'}, [...misfits, ...items.filter(({misfit}) => !misfit)]
      .map((item) => row(item, names, draft, show))),
  ];
}

/** @param {import('./shown.js').Shown} shown */
export function annotationStep(shown) {
  /** @type {AnnotationDraft} */
  const draft = new Draft(shown, ({pmi, waived}) => ({pmi, waived: waived ?? []}));
  const [stage, notices] = [h('div'), h('div', {class: 'stack'})];
  const fields = h('div', {class: 'stack wide'});
  shown.on('news', () => {
    const misfits = shown.latest.misfits.filter(({setting}) => setting === 'pmi');
    fill(notices, misfits.length > 0 && warningList([misfits[0].name === 'pmi' ? misfits[0].detail :
      `no part can be ok while ${counted(misfits.length, 'annotation')} cannot be measured. ` +
      'Tick “Waive” beside each, and save']));
  });

  /** @param {AbortSignal} signal */
  async function model(signal) {
    const [cad, page] = await Promise.all([loadCadSurface(shown.type, signal),
      request(shown.path('/characteristics'), {signal, query: {wait: LONGEST_WAIT}})]);
    /** @type {Characteristic[]} */
    const items = page.items.filter((/** @type {Characteristic} */ item) => item.annotation);
    const viewer = new Viewer(cad, {signal});
    const light = faceLighter(viewer, cad);
    const show = (/** @type {Characteristic} */ {at, triangles}) => {
      light(triangles);
      viewer.orbit.fly(at ? viewer.stanceFor(at) : viewer.orbit.home);
    };
    draft.replaced = () => fill(fields, list(items, draft, show));
    draft.replaced();
    return viewer.element;
  }
  return {
    element: [notices, h('div', {class: 'beside'}, stage,
      h('div', {class: 'stack'}, savingForm(shown, draft, 'Save annotations', fields)))],
    showModel: (/** @type {AbortSignal} */ signal) => fill(stage, later(model(signal))),
  };
}
