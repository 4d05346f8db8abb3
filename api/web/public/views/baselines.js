// The review of the Phase I screening, the end of Phase I, and earlier baselines.

import {LONGEST_WAIT, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {plot} from '../plot.js';
import {action, address, badge, checkbox, facts, form, hint, later, partLink, table}
  from '../widgets.js';
import {brief, counted, moment, movements, percent, sentence} from '../words.js';

/** @typedef {import('../types.js').Baseline} Baseline */
/** @typedef {import('../types.js').PartType} PartType */

const PATIENTLY = {wait: LONGEST_WAIT};

/**
 * @param {string} path Of the screenings or the baselines.
 * @param {Baseline} ordered
 */
export async function awaitBuilt(path, ordered) {
  let built = ordered;
  while (['queued', 'running'].includes(built.status)) {
    built = await request(`${path}/${built.number ?? built.id}`, {query: PATIENTLY});
  }
  if (built.error) {
    throw new Error(built.error.detail);
  }
  return built;
}

/**
 * @param {string} type
 * @param {'screenings' | 'baselines'} kind
 * @param {number[]} exclude
 */
async function build(type, kind, exclude) {
  const path = typePath(type, `/${kind}`);
  return awaitBuilt(path, await request(path, {method: 'POST', json: {exclude}, query: PATIENTLY}));
}

/** @param {Baseline} baseline */
function falseRejects(baseline) {
  return percent(baseline.false_alarm_rate) + (baseline.estimated ? ' (estimated)' : '');
}

/** @param {Baseline} trial */
function scorePlot({parts, statistics, threshold, screening: {outliers, step}}) {
  const isOutlier = (/** @type {number} */ id) => outliers.some((outlier) => outlier.part === id);
  return plot({
    title: 'Scores of the good parts',
    height: 200,
    parts: parts.map((id, i) => ({id, serial: null, note: `score ${brief(statistics[i])}`,
      tone: isOutlier(id) ? 'signal' : 'ok'})),
    lines: [{values: statistics, style: 'main'}],
    limits: threshold === null ? [] : [{value: threshold, label: 'Defect limit'}],
    spans: step ? [{first: parts.indexOf(step.part), last: parts.length - 1, label: 'Step'}] : [],
  });
}

/**
 * Each checkbox's value lists the parts that it leaves out.
 * @param {Baseline} trial
 */
function findings({parts, left_out: leftOut, screening: {outliers, step}}) {
  const leave = (/** @type {string} */ label, /** @type {number[]} */ ids, checked = false) =>
    checkbox(label, {name: `${label} ${ids[0]}`, value: ids.join(), checked});
  const remark = (/** @type {import('../dom.js').Children} */ ...children) =>
    h('div', {class: 'notice warn wide finding'}, ...children);
  const split = step ? parts.indexOf(step.part) : 0;
  return [
    ...outliers.map(({part, serial, variable, meaning, value, usual}) => remark(
      h('p', {}, partLink(part, serial), variable === 'statistic' ? ' has a local fault' :
        ` is unusual in ${meaning ?? 'shape'}`,
      `: ${brief(value)}, where ${brief(usual)} is usual.`),
      leave('Leave it out', [part], true))),
    step && remark(
      h('p', {}, 'The parts change from ', partLink(step.part, step.serial),
        ` on: ${movements(step.moved)}. Keep both sides only if both are normal production.`),
      leave(`Leave out the ${split} before`, parts.slice(0, split)),
      leave(`Leave out the ${parts.length - split} from there on`, parts.slice(split))),
    ...leftOut.map(({part, serial, reason, detail}) => remark(
      h('p', {}, partLink(part, serial), ` is left out. ${sentence(detail ?? reason)}`))),
    outliers.length === 0 && !step &&
      h('p', {class: 'notice good wide'}, 'The screening found no outlier and no step.'),
  ];
}

/**
 * @param {PartType} type
 * @param {Baseline} trial
 * @param {() => void} ended
 */
function review(type, trial, ended) {
  const end = async (/** @type {Record<string, string>} */ ticked) => {
    const exclude = new Set(Object.values(ticked).flatMap((ids) => ids.split(',').map(Number)));
    await build(type.name, 'baselines', [...exclude]);
    ended();
  };
  return [
    facts([
      ['Screened', counted(trial.parts.length, 'part')],
      ['Defect limit', brief(trial.threshold)],
      ['False rejects', falseRejects(trial)],
      ['Narrowest defect', trial.least_width_mm ? `${brief(trial.least_width_mm)} mm` : null],
    ]),
    scorePlot(trial),
    form(end, findings(trial), h('button', {class: 'primary'},
      type.baseline === null ? 'End Phase I' : 'Make a new baseline')),
  ];
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
async function baselineTable(type, signal) {
  /** @type {import('../types.js').Page<Baseline>} */
  const {items} = await request(typePath(type.name, '/baselines'), {signal});
  const usable = items.filter((baseline) => baseline.status === 'done' &&
    baseline.cad_revision === type.cad_revision);
  const awaitsReview = (/** @type {?number} */ renews) =>
    renews !== null && renews === type.baseline;
  const activate = (/** @type {Baseline} */ {number, renews}) => awaitsReview(renews) ?
    h('a', {href: address('process', type.name)}, 'A renewal: review it') :
    action('Use again', () => request(
      typePath(type.name, `/baselines/${number}/activate`), {method: 'POST', query: PATIENTLY}));
  return usable.length > 0 && table(['Baseline', 'Made', '>Good parts', '>False rejects', ''],
    usable.map((baseline) => [
      String(baseline.number), moment(baseline.created_at), String(baseline.parts.length),
      falseRejects(baseline), baseline.current ? badge(['In use', 'good']) : activate(baseline),
    ]));
}

/**
 * @param {PartType} initial
 * @param {import('../types.js').Visit} visit
 */
export function baselineStep(initial, {signal}) {
  let type = initial;
  const [list, advice] = [h('div'), hint()];
  const outcome = h('div', {class: 'stack'});
  const button = h('button', {}, 'Screen the good parts');
  const screen = async () => fill(outcome, review(type, await build(type.name, 'screenings', []),
    () => fill(outcome, h('p', {class: 'notice good', role: 'status'},
      'Phase I has ended. New scans are now inspected.'))));

  /** @param {PartType} latest */
  function update(latest) {
    if (latest.baseline !== type.baseline || !list.hasChildNodes()) {
      fill(list, later(baselineTable(latest, signal)));
    }
    type = latest;
    const missing = type.phase_one.needed - type.phase_one.usable;
    button.disabled = missing > 0;
    advice.textContent = missing > 0 ? `Scan ${counted(missing, 'more good part')} first.` :
      'Screening names the parts that do not belong, before they become the standard.';
  }
  return {element: [list, advice, form(screen, button), outcome], update};
}
