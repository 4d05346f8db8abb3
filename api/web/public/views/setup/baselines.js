// The baselines of the CAD revision in force, and the way back to an earlier one.

import {fill, h} from '../../dom.js';
import {action, address, badge, later, table} from '../../widgets.js';
import {brief, moment, percent, sentence} from '../../words.js';
import {Proposal} from './proposal.js';

/** @typedef {import('../../types.js').Baseline} Baseline */

/** @param {Baseline} baseline */
export function falseRejects(baseline) {
  return baseline.provisional ? 'Unknown (provisional)' :
    percent(baseline.false_alarm_rate) + (baseline.estimated ? ' (estimated)' : '');
}

/** @param {import('./shown.js').Shown} shown */
export function baselineList(shown) {
  const proposal = new Proposal(shown);
  const list = h('div');

  /** @param {Baseline} baseline */
  function standing({number, current, used, renews, obstacle}) {
    if (current) {
      return badge(['In use', 'good']);
    }
    if (obstacle) {
      return h('span', {class: 'prose hint'}, sentence(obstacle));
    }
    return renews !== null && renews === shown.latest.baseline ?
      h('a', {href: address('process', shown.type.name)}, 'A renewal: review it') :
      action(used ? 'Use again' : 'Put in use',
        () => proposal.save({body: {baseline: number}, done: `Baseline ${number} is in use.`}));
  }
  async function rows() {
    /** @type {import('../../types.js').Page<Baseline>} */
    const {items} = await shown.read('/baselines');
    const built = items.filter((baseline) => baseline.status === 'done' &&
      baseline.cad_revision === shown.latest.cad_revision);
    const columns = ['Baseline', 'Made', '>Good parts', '>Defect limit', '>False rejects', ''];
    return built.length > 0 && h('div', {class: 'long'},
      table(columns, built.map((baseline) => [
        String(baseline.number), moment(baseline.created_at), String(baseline.parts.length),
        brief(baseline.threshold), falseRejects(baseline), standing(baseline)])));
  }
  shown.whenever(({etag, baseline, phase_one: {parts, usable}}) => [etag, baseline, parts - usable],
    () => fill(list, later(rows())));
  return [list, proposal.element];
}
