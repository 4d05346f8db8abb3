// A part type's audit trail.

import {period, request} from '../../api.js';
import {fill, h} from '../../dom.js';
import {action, empty, field, form, later, partLink, table} from '../../widgets.js';
import {counted, DISPOSITIONS, moment, sentence} from '../../words.js';
import {settingChanges} from './effects.js';

/** @typedef {import('../../types.js').AuditEntry} AuditEntry */

const PAGE_SIZE = 50;
const PARTS_NAMED = 20;

/** @param {number[]} ids */
function partsNamed(ids) {
  const more = ids.length - PARTS_NAMED;
  return `part${ids.length === 1 ? '' : 's'} ${ids.slice(0, PARTS_NAMED).join(', ')}` +
    (more > 0 ? ` and ${counted(more, 'other')}` : '');
}

/**
 * Older entries have no effects, and tell only of the settings.
 * @param {AuditEntry['detail']} detail
 */
function planChanges(detail) {
  /** @type {import('../../types.js').Effect[]} */
  const effects = detail.effects ?? [];
  return effects.length > 0 ? effects.map((effect) => sentence(effect.detail)) :
    settingChanges(detail.settings);
}

/** @type {Record<string, (entry: AuditEntry) => string | string[]>} */
const ACTIONS = {
  settings_changed: ({detail}) => Object.keys(detail).length > 0 ? settingChanges(detail) :
    'Created the part type.',
  cad_uploaded: ({detail}) => `Sent CAD revision ${detail.revision}.`,
  nominal_fused: ({detail}) =>
    `Made revision ${detail.revision} of the nominal, from ${counted(detail.scans, 'scan')}.`,
  baseline_requested: ({detail: {baseline, add, recalibrated, provisional}}) => [
    `Asked for baseline ${baseline}${provisional ? ', from however few parts' : ''}.`,
    add ? `It adds ${partsNamed(add)}${recalibrated ? ', after a recalibration' : ''}.` : ''],
  baseline_activated: ({detail}) => `Put baseline ${detail.baseline} in use.`,
  renewal_discarded: ({detail}) => `Discarded the renewal, baseline ${detail.baseline}.`,
  plan_activated: ({plan, detail}) =>
    [`Put plan ${plan} in force.`, ...planChanges(detail)],
  phase_one_chosen: ({detail: {include = [], exclude = []}}) => [
    exclude.length > 0 ? `Left ${partsNamed(exclude)} out of Phase I.` : '',
    include.length > 0 ? `Brought ${partsNamed(include)} back into Phase I.` : ''],
  type_retired: () => 'Retired the part type.',
  type_reinstated: () => 'Reinstated the part type.',
  type_deleted: () => 'Deleted a part type of this name.',
  type_imported: () => 'Imported the part type.',
  alarm_acknowledged: () => 'Acknowledged an alarm.',
  alarm_noted: () => 'Added a note to an alarm.',
  disposition_set: ({detail}) =>
    `Recorded the disposition “${DISPOSITIONS[detail.disposition] ?? 'None'}”.`,
  part_voided: () => 'Voided a scan.',
  part_relabelled: () => 'Corrected the labels of a scan.',
  judgement_requested: () => 'Asked for a second judgement.',
  study_started: ({detail}) => `Started study ${detail.study}.`,
  study_references_set: ({detail}) => `Set the reference values of study ${detail.study}.`,
};

/** @param {AuditEntry} entry */
function row(entry) {
  const {at, actor, reason, detail} = entry;
  const what = [ACTIONS[entry.action]?.(entry) ?? entry.action].flat().join(' ');
  return [moment(at), actor,
    h('span', {class: 'prose'}, what, ' ',
      typeof detail.part === 'number' && partLink(detail.part, null)),
    h('span', {class: 'prose'}, reason ?? (typeof detail.reason === 'string' && detail.reason))];
}

/** @param {import('./shown.js').Shown} shown */
export function auditTrail(shown) {
  const list = h('div');
  let days = period(null, null);

  /**
   * @param {AuditEntry[]} earlier Those that are shown already.
   * @param {?string} cursor
   * @returns {Promise<import('../../dom.js').Child[]>}
   */
  async function page(earlier, cursor) {
    const {items, next} = await request('audit', {signal: shown.signal,
      query: {part_type: shown.type.name, ...days, cursor, limit: PAGE_SIZE}});
    const entries = [...earlier, ...items];
    return [
      entries.length > 0 ? table(['When', 'Who', 'What', 'Reason'], entries.map(row)) :
        empty('Nothing was recorded on those days'),
      next !== null && action('Show earlier entries',
        async () => fill(list, h('div', {class: 'stack'}, await page(entries, next)))),
    ];
  }
  const load = () => {
    if (element.open) {
      fill(list, later(page([], null)));
    }
  };
  const filter = (/** @type {Record<string, string>} */ {from, to}) => {
    days = period(from, to);
    load();
  };
  const day = (/** @type {string} */ name) => h('input', {name, type: 'date'});
  const element = h('details', {class: 'audit', toggle: load},
    h('summary', {}, 'Show the audit trail'),
    form(filter, field('First day', day('from')), field('Last day', day('to')),
      h('button', {}, 'Filter')),
    list);
  shown.whenever(({etag, state, phase_one: counts}) => [etag, state, counts.usable], load);
  return element;
}
