// How often the baseline rejects good parts, and its renewal from recent production.

import {LONGEST_WAIT, request, requestBytes, typePath, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {readPly} from '../scene/ply.js';
import {action, address, card, empty, facts, field, form, hint, later, table} from '../widgets.js';
import {counted, moment, movements, NONE, percent, placeShift} from '../words.js';
import {linkBeside, verdictChanges} from './setup/effects.js';
import {reasonField, reasonInput} from './setup/proposal.js';
import {ended, Shown} from './setup/shown.js';
import {shiftMap} from './shifts.js';

/** @typedef {import('../types.js').Baseline} Baseline */
/** @typedef {import('../types.js').Preview} Preview */
/** @typedef {import('../types.js').Visit} Visit */

/**
 * @param {import('../types.js').FalseAlarms} rates
 * @param {boolean} isProvisional
 */
function falseAlarmFacts(rates, isProvisional) {
  return [
    facts([
      ['Baseline', String(rates.baseline ?? NONE)],
      ['Alpha', isProvisional ? 'Not promised' : percent(rates.alpha)],
      ['Observed false rejects', `${percent(rates.observed_rate)} ` +
        `(${rates.false_alarms} of ${counted(rates.good, 'good part')})`],
    ]),
    hint('A rejected part counts once it is marked as a false alarm.', rates.unreviewed > 0 &&
      ` With the ${counted(rates.unreviewed, 'reject')} that nobody has reviewed, the rate could ` +
      `be as high as ${percent(rates.observed_rate_most)}.`),
  ];
}

/** @param {Preview} preview */
function learned({places, moved}) {
  return [
    places.length > 0 && h('p', {class: 'notice warn'},
      `The surface has shifted at ${counted(places.length, 'place')}. The new baseline would ` +
      'take that as normal. If it is wear, repair the tool instead.'),
    ...places.map((each, i) => each.stream &&
      h('p', {}, `Pin ${i + 1}: in `, h('strong', {}, each.stream), `, ${placeShift(each)}.`)),
    moved.length > 0 && h('p', {class: 'notice warn'},
      `Since the old baseline, ${movements(moved)}. The new one would take that as normal.`),
    places.length + moved.length === 0 &&
      h('p', {class: 'notice good'}, 'No clear difference from the old baseline was found.'),
  ];
}

/** @param {Preview} preview */
function partList({parts}) {
  return h('details', {}, h('summary', {}, `Its ${counted(parts.length, 'part')}`),
    h('div', {class: 'long'}, table(['Part', 'Received', 'Stream', 'Station', 'Taken as'],
      parts.map((each) => [linkBeside(each.part, each.serial), moment(each.received_at),
        each.stream ?? NONE, each.station ?? NONE,
        each.verdict === 'defective' ? 'Good, though rejected' : 'Good']))));
}

/**
 * @param {string} path Of the renewal.
 * @param {Preview} preview
 * @param {AbortSignal} signal
 */
async function changeMap(path, {places}, signal) {
  const map = shiftMap(readPly(await requestBytes(`${path}/change.ply`, signal)), signal);
  map.mark(places);
  if (places.length > 0) {
    map.viewer.openOn(places[0].cad_position);
  }
  return [map.element, hint('The new surface less the old, with any change of size and bending.',
    places.some(({stream}) => stream) && ' The colours are the mean of all streams.')];
}

/**
 * @param {Shown} shown
 * @param {Baseline} renewal
 * @param {AbortSignal} signal
 * @param {(notice: string) => void} close
 */
function review(shown, {number, parts, preview}, signal, close) {
  const path = shown.path(`/baselines/${number}`);
  const reason = reasonInput();
  const activate = () => shown.change(() => shown.send(`/baselines/${number}/activate`,
    {query: {reason: reason.value.trim(), wait: LONGEST_WAIT}}));
  const discard = async () => {
    await shown.write(`/baselines/${number}/discard`, {query: {reason: reason.value.trim()}});
    close(`The renewal was discarded. Baseline ${shown.type.baseline} stays in use.`);
  };
  return preview && h('div', {class: 'columns renewal'},
    shown.type.settings.method === 'combined' && later(changeMap(path, preview, signal)),
    h('div', {class: 'stack'},
      h('p', {}, h('strong', {}, `Baseline ${number} is not in use yet.`),
        ` It was learned from ${counted(parts.length, 'part')}.`),
      learned(preview),
      verdictChanges(preview, 'After renewal'),
      partList(preview),
      form(({choice}) => choice === 'discard' ? discard() : activate(), reasonField(reason),
        h('button', {class: 'primary'}, `Use baseline ${number}`),
        h('button', {name: 'choice', value: 'discard'}, 'Discard the renewal'))));
}

/**
 * @param {import('../types.js').PartType} type
 * @param {Visit} visit
 */
async function renewalPanel(type, {signal, reload}) {
  const shown = new Shown(type, signal);
  // The whole view is of one baseline.
  shown.on('plan', () => shown.type.baseline !== type.baseline && reload());
  const outcome = h('div');
  let ending = new AbortController();
  signal.addEventListener('abort', () => ending.abort());
  const close = (/** @type {string} */ notice) => {
    ending.abort();
    fill(outcome, h('p', {class: 'notice good', role: 'status'}, notice));
  };
  const show = async (/** @type {Baseline} */ ordered) => {
    const renewal = await ended(shown.path(`/baselines/${ordered.number}`), ordered);
    signal.throwIfAborted();
    ending.abort();
    ending = new AbortController();
    fill(outcome, review(shown, renewal, ending.signal, close));
  };
  const prepare = async (/** @type {Record<string, string>} */ {count}) =>
    show(await shown.write('/renewals', {json: count ? {count: Number(count)} : {}}));

  /** @type {import('../types.js').Page<Baseline>} */
  const {items} = await request(typePath(type.name, '/baselines'), {signal});
  const waiting = items.find((each) => each.renews === type.baseline && !each.error &&
    !each.discarded && !(each.status === 'done' && each.obstacle));
  fill(outcome, waiting &&
    action(`Review the renewal of ${moment(waiting.created_at)}`, () => show(waiting)));
  return [
    hint('A renewal learns from the latest parts that were OK or are marked as false alarms. ' +
      'You see what it would change before it takes effect.'),
    form(prepare,
      field('Parts to learn from',
        h('input', {name: 'count', type: 'number', min: 1, placeholder: 'As many as before'})),
      h('button', {}, 'Prepare a renewal')),
    outcome,
  ];
}

/**
 * @param {import('../types.js').PartType} type
 * @param {Visit} visit
 */
export function renewalCard(type, visit) {
  const title = 'False rejects and renewal';
  if (type.baseline === null) {
    return card(title, empty('No baseline yet'));
  }
  const rates = h('div', {class: 'stack'});
  const load = () => request(typePath(type.name, '/false-alarms'), {signal: visit.signal});
  return card(title,
    later(watch(visit.signal, load,
      (value) => fill(rates, falseAlarmFacts(value, type.provisional))).then(() => rates)),
    visit.caller.role === 'admin' && (type.provisional ?
      hint('A provisional baseline is not renewed. ',
        h('a', {href: address('setup', type.name)}, 'Add good parts to it in Set-up.')) :
      later(renewalPanel(type, visit))));
}
