// The review of the Phase I screening, and the baseline that is made from exactly that.

import {LONGEST_WAIT} from '../../api.js';
import {fill, h} from '../../dom.js';
import {plot} from '../../plot.js';
import {action, facts, form, hint, partLink} from '../../widgets.js';
import {brief, counted, movements, sentence} from '../../words.js';
import {falseRejects} from './baselines.js';
import {Proposal, reasonField} from './proposal.js';
import {ended} from './shown.js';

/** @typedef {import('../../types.js').Baseline} Baseline */

const LEFT_OUT_NAMED = 5;
const LOCAL = ['statistic', 'prominence'];

/** @param {Baseline} baseline */
function learned({number, parts}) {
  return `Baseline ${number} has learned from ${counted(parts.length, 'good part')}. ` +
    'New scans are now inspected with it.';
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
 * @param {Baseline} trial
 * @param {(parts: number[]) => Promise<void>} leaveOut
 */
function findings({parts, left_out: leftOut, screening: {outliers, step}}, leaveOut) {
  const leave = (/** @type {string} */ label, /** @type {number[]} */ ids) =>
    action(label, () => leaveOut(ids));
  const remark = (/** @type {import('../../dom.js').Children} */ ...children) =>
    h('div', {class: 'notice warn finding'}, ...children);
  const split = step ? parts.indexOf(step.part) : 0;
  // Copies are many where there are any, and say nothing about the parts.
  const named = leftOut.filter(({reason}) => reason !== 'duplicate').slice(0, LEFT_OUT_NAMED);
  const unnamed = leftOut.length - named.length;
  return [
    ...outliers.map(({part, serial, variable, meaning, value, usual}) => remark(
      h('p', {}, partLink(part, serial), LOCAL.includes(variable) ? ' has a local fault' :
        ` is unusual in ${meaning ?? 'shape'}`,
      `: ${brief(value)}, where ${brief(usual)} is usual.`),
      leave('Leave it out', [part]))),
    step && remark(
      h('p', {}, 'The parts change from ', partLink(step.part, step.serial),
        ` on: ${movements(step.moved)}. Keep both sides only if both are normal production.`),
      leave(`Leave out the ${split} before`, parts.slice(0, split)),
      leave(`Leave out the ${parts.length - split} from there on`, parts.slice(split))),
    ...named.map(({part, serial, reason, detail}) => h('p', {class: 'notice plain'},
      partLink(part, serial), ` is left out. ${sentence(detail ?? reason)}`)),
    unnamed > 0 && hint(`The list of parts above has ${counted(unnamed, 'other scan')} left out.`),
    outliers.length === 0 && !step && h('p', {class: 'notice good'},
      `The screening found no outlier and no step${leftOut.length > 0 ? ' in the rest' : ''}.`),
  ];
}

export class Screening {
  /**
   * @param {import('./shown.js').Shown} shown
   * @param {import('./phase_one.js').PhaseOneList} list
   */
  constructor(shown, list) {
    this.shown = shown;
    this.list = list;
    this.proposal = new Proposal(shown);
    /** @type {?Baseline} */
    this.trial = null;
    /** The tab remembers the screening, so that a look at one of its parts does not lose it. */
    this.key = `meshwatch.screening.${shown.type.name}`;
    this.review = h('div', {class: 'stack'});
    this.ending = h('div', {class: 'stack'});
    const [advice, button] = [hint(), h('button', {}, 'Screen the good parts')];
    this.element =
      [advice, form(() => this.screen(), button), this.review, this.ending, this.proposal.element];
    list.changed = () => this.showEnding();
    shown.on('plan', () => this.show(null));
    shown.on('news', () => {
      const missing = shown.latest.phase_one.needed - shown.latest.phase_one.usable;
      button.disabled = missing > 0;
      advice.textContent = missing > 0 ? `Scan ${counted(missing, 'more good part')} first.` :
        'Screening names the parts that do not belong, before they become the standard.';
    });
  }

  /** @returns {Promise<boolean>} Whether there was one to show. */
  async restore() {
    const {etag, id} = JSON.parse(sessionStorage.getItem(this.key) ?? '{}');
    if (etag === this.shown.type.etag) {
      this.show(await this.shown.read(`/screenings/${id}`).catch(() => null));
    }
    return this.trial !== null;
  }

  /**
   * The caller first waits for the page's earlier changes.
   * @param {'screenings' | 'baselines'} kind
   * @param {object} json
   */
  async build(kind, json) {
    const {shown} = this;
    /** @type {Baseline} */
    const ordered = await shown.send(`/${kind}`,
      {json, query: {...this.proposal.query, wait: LONGEST_WAIT}});
    return ended(shown.path(`/${kind}/${ordered.number ?? ordered.id}`), ordered, shown.signal);
  }

  async screen() {
    await this.shown.changing;
    const {etag} = this.shown.type;
    this.proposal.clear();
    const trial = await this.build('screenings', {});
    await Promise.all([this.list.load(), this.shown.refresh()]);
    // A screening still holds the gross outliers that it leaves out of later baselines.
    if (etag === this.shown.type.etag && this.holds(trial)) {
      this.show(trial);
    } else {
      await this.screen();
    }
  }

  /**
   * Whether a baseline would still take all of its parts.
   * @param {Baseline} trial
   */
  holds({parts}) {
    return !this.list.scans?.some((scan) => !scan.included && parts.includes(scan.part));
  }

  /** @param {?Baseline} trial */
  show(trial) {
    this.trial = trial;
    sessionStorage.setItem(this.key,
      JSON.stringify(trial ? {etag: this.shown.type.etag, id: trial.id} : {}));
    const leaveOut = (/** @type {number[]} */ exclude) =>
      this.list.choose({exclude}).then(() => this.screen());
    fill(this.review, trial && [
      facts([
        ['Screened', counted(trial.parts.length, 'part')],
        ['Defect limit', brief(trial.threshold)],
        ['False rejects', falseRejects(trial)],
        ['Narrowest defect', trial.least_width_mm ? `${brief(trial.least_width_mm)} mm` : null],
      ]),
      scorePlot(trial),
      ...findings(trial, leaveOut),
    ]);
    this.showEnding();
  }

  showEnding() {
    const {trial, list: {scans}, shown} = this;
    if (!trial || !scans) {
      fill(this.ending);
      return;
    }
    if (!this.holds(trial)) {
      this.proposal.clear();
      fill(this.ending, h('p', {class: 'notice warn'},
        'A screened part has been left out since. Screen the good parts again.'));
      return;
    }
    const unscreened = scans.filter((scan) => scan.included).length - trial.parts.length;
    fill(this.ending,
      unscreened > 0 && h('p', {class: 'notice plain'}, 'The baseline will not learn from the ' +
        `${counted(unscreened, 'part')} that came after the screening, unless you screen again.`),
      form(({choice}) => this.end(trial, choice === 'try'), h('div', {class: 'saving wide'},
        h('button', {class: 'primary'},
          shown.type.baseline === null ? 'End Phase I' : 'Make a new baseline'),
        shown.latest.counts.total > 0 &&
          h('button', {name: 'choice', value: 'try'}, 'Try first'),
        shown.isRunning && reasonField(this.proposal.reason))));
  }

  /**
   * @param {Baseline} trial
   * @param {boolean} onlyTry
   */
  async end(trial, onlyTry) {
    const {shown} = this;
    await shown.changing;
    await (shown.type.baseline === null && !onlyTry ? this.order(trial) :
      shown.attend(() => this.propose(trial, onlyTry)));
  }

  /**
   * With no baseline to replace there is nothing to review. The daemon puts this one in force
   * whether or not the page stays open, and parts wait for it.
   * @param {Baseline} trial
   */
  async order(trial) {
    const {shown} = this;
    await shown.attend(() => this.list.load());
    if (this.trial !== trial || !this.holds(trial)) {
      this.withdraw();
      return;
    }
    let built = trial;
    await shown.change(async () => {
      built = await this.build('baselines', {screening: trial.id});
      return shown.read('');
    });
    this.proposal.reason.value = '';
    if (shown.type.baseline === built.number) {
      this.proposal.say(learned(built), 'good');
    } else {
      this.proposal.say(`Baseline ${built.number} was made, but is not in use.`, 'warn');
    }
  }

  /**
   * @param {Baseline} trial
   * @param {boolean} onlyTry
   */
  async propose(trial, onlyTry) {
    const built = await this.build('baselines', {screening: trial.id, candidate: true});
    if (this.trial !== trial || built.parts.join() !== trial.parts.join()) {
      await this.list.load();
      this.withdraw();
      return;
    }
    const change = {body: {baseline: built.number}, done: learned(built)};
    await (onlyTry ? this.proposal.review(change, true) : this.proposal.save(change));
  }

  withdraw() {
    this.show(null);
    this.proposal.say('The parts or the set-up have changed since the screening, so nothing ' +
      'was put in force. Screen the good parts again.', 'warn');
  }
}
