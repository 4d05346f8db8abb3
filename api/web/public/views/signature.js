// Who does something, and what they have to say. A name is typed once for all forms.

import {draftInput} from '../drafts.js';
import {field} from '../widgets.js';

/** @typedef {import('../types.js').Caller} Caller */

/** @param {Caller} caller */
export function mayOperate(caller) {
  return ['operator', 'admin'].includes(caller.role);
}

/**
 * @param {Caller} caller
 * @param {string} place Tells the form from the page's others.
 */
function nameField(caller, place) {
  return field('Your name', draftInput('name', {name: 'by', maxlength: 200, autocomplete: 'name',
    placeholder: caller.tokens && caller.name, 'data-place': `name for ${place}`}));
}

/**
 * @param {Caller} caller
 * @param {string} draft The key of the remark, which the caller forgets once it is saved.
 * @param {{label?: string, name?: string, required?: boolean}} remark
 */
export function signatureFields(caller, draft, {label = 'Note', name = 'note', required} = {}) {
  return [nameField(caller, draft),
    field(label, draftInput(draft, {name, required, maxlength: 2000, 'data-place': draft}))];
}
