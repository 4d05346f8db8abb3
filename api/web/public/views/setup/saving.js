// The form around a card's draft, with its buttons to save, to try and to undo.

import {h} from '../../dom.js';
import {form} from '../../widgets.js';
import {Proposal, reasonField} from './proposal.js';

/**
 * @param {import('./shown.js').Shown} shown
 * @param {import('./draft.js').Draft<any>} draft
 * @param {string} label Of the button that saves.
 * @param {HTMLElement} fields
 */
export function savingForm(shown, draft, label, fields) {
  const proposal = new Proposal(shown);
  const unsaved = h('strong', {class: 'unsaved', role: 'status'}, 'Not saved yet');
  const trial = h('button', {name: 'choice', value: 'try'}, 'Try first');
  const undo = h('button', {type: 'button', click: () => {
    draft.discard();
    draft.edited();
  }}, 'Undo my changes');
  const reason = reasonField(proposal.reason);
  const update = () => {
    reason.hidden = unsaved.hidden = undo.hidden = !draft.isUnsaved;
    trial.hidden = !draft.isUnsaved || shown.type.cad_revision === null;
  };
  draft.edited = () => {
    proposal.clear();
    update();
    if (!draft.isUnsaved) {
      shown.hear(shown.latest);
    }
  };
  const submit = async (/** @type {Record<string, string>} */ {choice}) => {
    if (!draft.isUnsaved) {
      return proposal.say('Nothing has been changed.', 'plain');
    }
    const settings = draft.changes;
    const change = {body: {settings}, done: 'Saved.', accepted: () => draft.accept(settings)};
    return choice === 'try' ? proposal.review(change, true) : proposal.save(change);
  };
  fields.addEventListener('input', () => draft.edited());
  fields.addEventListener('change', () => draft.edited());
  shown.on('news', update);
  update();
  return [
    form(submit, fields,
      h('div', {class: 'saving wide'},
        h('button', {class: 'primary'}, label), trial, undo, reason, unsaved)),
    proposal.element,
  ];
}
