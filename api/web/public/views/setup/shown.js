// The part type as the page shows it. Every write is conditional on that, and on nothing newer.

import {ApiError, LONGEST_WAIT, request, typePath, watch} from '../../api.js';
import {conflict} from './conflict.js';
import {same} from './draft.js';

/** @typedef {import('../../types.js').PartType} PartType */
/** @typedef {import('../../api.js').Call} Call */

export class Shown {
  /**
   * @param {PartType} type
   * @param {AbortSignal} signal
   */
  constructor(type, signal) {
    /** What the forms were filled from. */
    this.type = type;
    /** What was last heard. It is ahead while an unsaved form holds the page back. */
    this.latest = type;
    this.signal = signal;
    /** @type {import('./draft.js').Draft<any>[]} */
    this.drafts = [];
    this.events = new EventTarget();
    /** @type {Promise<unknown>} */
    this.changing = Promise.resolve();
    /** It is odd during a change of our own, which polling must not take for a colleague's. */
    this.epoch = 0;
    /** How many changes still need this page to carry them into force. */
    this.underWay = 0;
  }

  get isRunning() {
    const {baseline, lapse, counts} = this.latest;
    return baseline !== null || lapse !== null || counts.total > 0;
  }

  get isUnsaved() {
    return this.drafts.some((draft) => draft.isUnsaved);
  }

  /** @param {string} [rest] */
  path(rest) {
    return typePath(this.type.name, rest);
  }

  /**
   * @param {string} rest
   * @param {Call['query']} [query]
   */
  read(rest, query) {
    return request(this.path(rest), {query, signal: this.signal});
  }

  /**
   * @param {'plan' | 'news'} kind The page shows another plan; or anything at all was heard.
   * @param {() => void} listener
   */
  on(kind, listener) {
    this.events.addEventListener(kind, listener);
  }

  /**
   * Shows the latest reading at first, and again whenever what `pick` takes from it differs.
   * @param {(latest: PartType) => unknown[]} pick
   * @param {(latest: PartType) => void} show
   */
  whenever(pick, show) {
    /** @type {?unknown[]} */
    let known = null;
    this.on('news', () => {
      if (!same(known, pick(this.latest))) {
        known = pick(this.latest);
        show(this.latest);
      }
    });
  }

  /**
   * Shows this reading, with whatever is unsaved laid over it.
   * @param {PartType} type
   */
  adopt(type) {
    const isOther = type.etag !== this.type.etag;
    this.type = this.latest = type;
    this.drafts.forEach((draft) => draft.rebase(type.settings));
    if (isOther) {
      this.events.dispatchEvent(new Event('plan'));
    }
    this.events.dispatchEvent(new Event('news'));
  }

  /** @param {PartType} latest */
  hear(latest) {
    if (latest.etag === this.type.etag || !this.isUnsaved) {
      this.adopt(latest);
    } else {
      this.latest = latest;
      this.events.dispatchEvent(new Event('news'));
    }
  }

  /**
   * A reading that overlapped a change of our own may be from before it, and is passed over.
   * @returns {Promise<PartType>}
   */
  async poll() {
    const {epoch} = this;
    const type = await this.read('');
    return epoch === this.epoch && epoch % 2 === 0 ? type : this.latest;
  }

  follow() {
    // A reading that equals the last poll is still news if a write has told us otherwise since.
    const load = async () => ({type: await this.poll(), known: this.latest});
    return watch(this.signal, load, ({type}) => this.hear(type));
  }

  async refresh() {
    this.hear(await this.poll());
  }

  /**
   * @param {string} rest
   * @param {Call} call
   */
  async send(rest, call) {
    try {
      return await request(this.path(rest),
        {method: 'POST', ...call, headers: {'If-Match': this.type.etag}});
    } catch (error) {
      throw error instanceof ApiError && error.status === 412 ? await conflict(this) : error;
    }
  }

  /**
   * A write that leaves the plan in force as it is.
   * @param {string} rest
   * @param {Call} call
   */
  async write(rest, call) {
    await this.changing;
    return this.send(rest, call);
  }

  /**
   * Runs steps that leaving the page would break off.
   * @template T
   * @param {() => Promise<T>} steps
   */
  async attend(steps) {
    this.underWay++;
    try {
      return await steps();
    } finally {
      this.underWay--;
    }
  }

  /**
   * Runs a change once our earlier ones have ended, so that it never conflicts with them.
   * @param {() => Promise<PartType>} act
   */
  change(act) {
    const changed = this.changing.then(async () => {
      this.epoch++;
      try {
        this.adopt(await act());
      } finally {
        this.epoch++;
      }
    });
    this.changing = changed.catch(() => {});
    return changed;
  }
}

/**
 * @template {{status: string, error?: ?{detail: string}}} W
 * @param {string} path Of the work itself.
 * @param {W} ordered
 * @param {AbortSignal} [signal]
 */
export async function ended(path, ordered, signal) {
  let work = ordered;
  while (['queued', 'running'].includes(work.status)) {
    work = await request(path, {query: {wait: LONGEST_WAIT}, signal});
  }
  if (work.error) {
    throw new Error(work.error.detail);
  }
  return work;
}
