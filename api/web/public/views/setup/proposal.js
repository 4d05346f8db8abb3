// The way of a change into force: at once if it is harmless, and otherwise after a review.

import {fill, h} from '../../dom.js';
import {field, form, hint, warningList} from '../../widgets.js';
import {sentence} from '../../words.js';
import {effectList, verdictChanges} from './effects.js';
import {ended} from './shown.js';

/** @typedef {import('../../types.js').Plan} Plan */

/**
 * @typedef {object} Change
 * @property {{settings?: object, cad_revision?: number, baseline?: ?number, from?: number}} body
 * @property {string} done What to say once it is in force.
 * @property {(plan: Plan) => string[]} [remarks] What its effects leave unsaid.
 * @property {() => void} [accepted]
 */

/** In seconds. Candidates get only spare time, of which a busy line may have none. */
const SHORT_WAIT = 2;

/** @param {Plan} plan */
function isHarmless({effects, lapse, misfits}) {
  return !lapse && misfits.length === 0 && !effects.some((effect) => effect.weakens);
}

export function reasonInput() {
  return h('input', {maxlength: 2000, autocomplete: 'off'});
}

/** @param {HTMLInputElement} input */
export function reasonField(input) {
  return field('Reason (optional)', input);
}

export class Proposal {
  /** @param {import('./shown.js').Shown} shown */
  constructor(shown) {
    this.shown = shown;
    this.element = h('div', {class: 'stack'});
    this.reason = reasonInput();
    /** @type {?Change} The one under review. */
    this.open = null;
    shown.on('plan', () => this.outdate());
  }

  get query() {
    return {reason: this.reason.value.trim()};
  }

  clear() {
    this.open = null;
    fill(this.element);
  }

  /**
   * @param {string} text
   * @param {import('../../widgets.js').Tone} tone
   */
  say(text, tone) {
    this.open = null;
    fill(this.element, h('p', {class: `notice ${tone}`, role: 'status'}, text));
  }

  /** A review holds only beside the plan that it was made with. */
  outdate() {
    const change = this.open;
    this.clear();
    if (change) {
      fill(this.element, form(() => this.review(change),
        h('p', {class: 'wide'}, 'The set-up has changed since this was reviewed.'),
        h('button', {}, 'Review it again')));
    }
  }

  /**
   * @param {Change} change
   * @param {boolean} onParts Whether stored parts are judged under it.
   * @param {(plan: Plan) => boolean} [suffices] Whether an unfinished one will do.
   * @returns {Promise<Plan>}
   */
  async candidate(change, onParts, suffices) {
    const {shown} = this;
    await shown.changing;
    const {etag} = shown.type;
    /** @type {Plan} */
    const ordered = await shown.write('/plans', {query: {...this.query, wait: SHORT_WAIT},
      json: {...change.body, parts: onParts ? null : []}});
    const plan = suffices?.(ordered) ? ordered :
      await ended(shown.path(`/plans/${ordered.number}`), ordered, shown.signal);
    await shown.changing;
    return etag === shown.type.etag ? plan : this.candidate(change, onParts, suffices);
  }

  /** @param {Change} change */
  save(change) {
    return this.shown.attend(() => this.propose(change));
  }

  /** @param {Change} change */
  async propose(change) {
    const {shown} = this;
    const {settings} = change.body;
    const put = () => this.commit(change, '', {method: 'PUT', json: settings});
    this.clear();
    if (settings && !shown.isRunning) {
      // Production may have begun since the last poll.
      await shown.refresh();
      if (!shown.isRunning) {
        return put();
      }
    }
    const needsNoWork = (/** @type {Plan} */ plan) => settings !== undefined && isHarmless(plan) &&
      !plan.effects.some((effect) => effect.subject === 'baseline');
    const plan = await this.candidate(change, false, needsNoWork);
    return plan.status === 'done' ? this.decide(change, plan) : put();
  }

  /**
   * @param {Change} change
   * @param {Plan} plan
   */
  async decide(change, plan) {
    return isHarmless(plan) ? this.use(change, plan) : this.show(change, plan, false);
  }

  /**
   * @param {Change} change
   * @param {boolean} [onParts]
   */
  async review(change, onParts = false) {
    this.show(change, await this.candidate(change, onParts), onParts);
  }

  /** @param {number} number */
  async goBack(number) {
    this.clear();
    await this.decide({body: {from: number}, done: `Plan ${number} is in force again.`},
      await this.shown.read(`/plans/${number}`));
  }

  /**
   * @param {Change} change
   * @param {Plan} plan
   */
  use(change, plan) {
    return this.commit(change, `/plans/${plan.number}/activate`, {});
  }

  /**
   * @param {Change} change
   * @param {string} rest
   * @param {import('../../api.js').Call} call
   */
  async commit(change, rest, call) {
    const {shown} = this;
    await shown.attend(() => shown.change(async () => {
      const type = await shown.send(rest, {...call, query: this.query});
      this.open = null;
      change.accepted?.();
      return type;
    }));
    this.reason.value = '';
    this.say(change.done, 'good');
  }

  /**
   * @param {Change} change
   * @param {Plan} plan
   * @param {boolean} onParts
   */
  show(change, plan, onParts) {
    const tone = plan.lapse ? 'bad' : isHarmless(plan) ? 'plain' : 'warn';
    const act = (/** @type {Record<string, string>} */ {choice}) =>
      choice === 'try' ? this.review(change, true) : this.use(change, plan);
    const told = (/** @type {{detail: string}} */ {detail}) =>
      plan.effects.some((effect) => effect.detail.includes(detail));
    this.open = change;
    fill(this.element, h('div', {class: `review stack ${tone}`, role: 'status'},
      h('strong', {}, plan.lapse ? 'Not in force yet. With this change, no part can be passed.' :
        'Not in force yet. This is what would change.'),
      effectList([...plan.effects, ...(change.remarks?.(plan) ?? []).map(
        (detail) => ({subject: '', weakens: false, detail}))]) || h('p', {}, 'Nothing.'),
      warningList(plan.misfits.filter((misfit) => !told(misfit)).map(({detail}) => detail)),
      warningList((plan.warnings ?? []).filter((detail) => !told({detail}))),
      onParts && (plan.tried > 0 ? verdictChanges(plan, 'With the change') :
        hint('No stored production part could be judged with it.')),
      plan.obstacle && h('p', {}, sentence(plan.obstacle)),
      form(act,
        !plan.obstacle && h('button', {class: 'primary'}, 'Use it'),
        !onParts && this.shown.latest.counts.total > 0 &&
          h('button', {name: 'choice', value: 'try'}, 'Try it on stored parts'),
        h('button', {type: 'button', click: () => this.clear()}, 'Discard'))));
    this.element.scrollIntoView({block: 'nearest'});
  }
}
