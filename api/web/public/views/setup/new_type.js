// The creation of a part type.

import {ApiError, request, typePath} from '../../api.js';
import {fill, h} from '../../dom.js';
import {guardLeaving} from '../../leaving.js';
import {address, field, form, select} from '../../widgets.js';
import {capitalised} from '../../words.js';
import {cadDropZone, goldenDropZone, prepareCad} from './cad.js';
import {NOMINALS, PROPOSED, UNITS} from './settings.js';
import {Shown} from './shown.js';

/**
 * A write that creates the type, and never touches one that exists.
 * @param {string} name
 * @param {string} rest
 * @param {import('../../api.js').Call} call
 * @returns {Promise<import('../../types.js').PartType>}
 */
export async function createType(name, rest, call) {
  // Such a name would make another address, so the daemon could not say what is wrong with it.
  if (/^$|^\.|[/\\]/.test(name)) {
    throw new Error('A name cannot be empty, start with a dot, or have a slash in it.');
  }
  try {
    return await request(typePath(name, rest),
      {method: 'PUT', ...call, headers: {'If-None-Match': '*'}});
  } catch (error) {
    throw error instanceof ApiError && error.status === 412 ?
      new Error(`There is already a part type named “${name}”. Open it, or choose another name.`) :
      error;
  }
}

/**
 * A form that makes a part type of a file and a name, and then opens it.
 * @param {AbortSignal} signal
 * @param {object} kind
 * @param {string} kind.noun What the file is.
 * @param {(take: (files: File[]) => void) => HTMLElement} kind.chooser
 * @param {HTMLElement[]} [kind.fields]
 * @param {string} kind.label Of the button.
 * @param {boolean} [kind.isOptional] Whether the file may be left out.
 * @param {(name: string, file: File | undefined, values: Record<string, string>) =>
 *   Promise<unknown>} kind.create
 */
export function creationForm(signal, {noun, chooser, fields, label, isOptional, create}) {
  /** @type {?File} */
  let file = null;
  guardLeaving(() => file !== null, signal);
  const nameInput = h('input', {name: 'name', required: true, maxlength: 100});
  const chosen = h('p', {class: 'wide', role: 'status'});
  const choose = (/** @type {File[]} */ [first]) => {
    file = first;
    fill(chosen, `${capitalised(noun)}: `, h('strong', {}, file.name), ' ',
      isOptional && h('button', {type: 'button', click: () => {
        file = null;
        fill(chosen);
      }}, 'Remove'));
    nameInput.value = nameInput.value || file.name.replace(/\..*$/, '');
  };
  const submit = async (/** @type {Record<string, string>} */ values) => {
    if (!file && !isOptional) {
      throw new Error(`Choose the ${noun} first.`);
    }
    await create(values.name, file ?? undefined, values);
    file = null;
    if (!signal.aborted) {
      location.assign(address('setup', values.name));
    }
  };
  return form(submit, chooser(choose), chosen, field('Name', nameInput), fields,
    h('button', {class: 'primary'}, label));
}

/**
 * @param {string} nominal
 * @param {AbortSignal} signal
 */
function typeForm(nominal, signal) {
  const hasCad = nominal === 'cad';
  return creationForm(signal, {
    noun: hasCad ? 'CAD file' : 'golden scan',
    chooser: hasCad ? cadDropZone : goldenDropZone,
    isOptional: !hasCad,
    fields: [
      ...hasCad ? [field('Unit of the CAD file', select(UNITS, 'mm', {name: 'cad_units'}))] : [],
      field('Unit of the scans', select(UNITS, 'mm', {name: 'scan_units'}))],
    label: 'Create part type',
    async create(name, file, {cad_units, scan_units}) {
      const json = {nominal, cad_units, scan_units, ...PROPOSED};
      const shown = new Shown(await createType(name, '', {json}), signal);
      try {
        if (file && (await prepareCad(shown, file)).nominal?.annotations) {
          await request(typePath(name),
            {method: 'PUT', json: {pmi: true}, query: {reason: 'The STEP file has annotations.'}});
        }
      } catch (error) {
        // The cause of the failure matters more than a failure to tidy up.
        await shown.send('', {method: 'DELETE', query: {reason: 'Its CAD file could not be used.'}})
          .catch(() => {});
        throw error;
      }
    },
  });
}

/** @param {AbortSignal} signal */
export function newTypeForm(signal) {
  const forms = NOMINALS.map(([nominal]) => typeForm(nominal, signal));
  const show = () => forms.forEach((one, i) => {
    one.hidden = i !== choice.selectedIndex;
  });
  const choice = select(NOMINALS, 'cad', {change: show});
  show();
  return [h('div', {class: 'grid'}, field('Compare parts with', choice)), ...forms];
}
