// Taking a part type out of service, putting it back, and deleting it.

import {fill, h} from '../../dom.js';
import {action, form, hint} from '../../widgets.js';
import {reasonField, reasonInput} from './proposal.js';

/** @param {import('../../types.js').PartType} type */
function hasParts({last_part_at: last, queued, phase_one: {parts}}) {
  return last !== null || queued + parts > 0;
}

/** @param {import('./shown.js').Shown} shown */
export function lifecycle(shown) {
  const {name} = shown.type;
  const reason = reasonInput();
  const [choices, question] = [h('div', {class: 'stack'}), h('div')];
  const query = () => ({reason: reason.value.trim()});

  /** @param {'retire' | 'reinstate'} verb */
  async function post(verb) {
    await shown.change(() => shown.send(`/${verb}`, {query: query()}));
    reason.value = '';
  }
  async function remove() {
    await shown.write('', {method: 'DELETE', query: query()});
    shown.drafts.forEach((draft) => draft.discard());
    location.assign('#/setup');
  }
  /**
   * @param {string} verb
   * @param {string} consequence
   * @param {() => Promise<void>} act
   */
  const asking = (verb, consequence, act) => h('button', {click: () => fill(question,
    h('div', {class: 'review warn stack', role: 'status'},
      h('p', {}, h('strong', {}, `${verb} ${name}?`), ` ${consequence}`),
      form(act, h('button', {class: 'primary'}, `${verb} it`),
        h('button', {type: 'button', click: () => fill(question)}, 'Cancel'))))}, `${verb}…`);

  shown.whenever((type) => [type.state === 'retired', hasParts(type)], (type) => {
    fill(question);
    fill(choices,
      hint('A retired part type keeps its records, and takes no scans. Only one that has no ' +
        'parts can be deleted.'),
      h('div', {class: 'saving'}, reasonField(reason),
        type.state === 'retired' ? action('Reinstate', () => post('reinstate')) :
          asking('Retire', 'Its scans will be refused until it is reinstated.',
            () => post('retire')),
        !hasParts(type) &&
          asking('Delete', 'Its CAD model and its plans will be gone for good.', remove)));
  });
  return [choices, question];
}
