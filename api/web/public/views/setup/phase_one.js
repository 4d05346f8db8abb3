// The Phase I parts: which of them a baseline would learn from, and why not the others.

import {fill, h} from '../../dom.js';
import {action, badge, failure, hint, partLink, table} from '../../widgets.js';
import {counted, sentence} from '../../words.js';
import {same} from './draft.js';
import {reasonField, reasonInput} from './proposal.js';

/** @typedef {import('../../types.js').PhaseOneScan} PhaseOneScan */

/** @param {import('../../types.js').PartType['phase_one']} counts */
function progress({parts, usable, needed}) {
  return [
    h('p', {}, h('strong', {}, counted(usable, 'good part')), ` measured; at least ${needed} ` +
      'are needed.', parts > usable && ` Left out: ${counted(parts - usable, 'scan')}.`),
    usable < needed && h('progress', {value: usable, max: needed, 'aria-label': 'Good parts'}),
  ];
}

export class PhaseOneList {
  /** @param {import('./shown.js').Shown} shown */
  constructor(shown) {
    this.shown = shown;
    /** @type {?PhaseOneScan[]} */
    this.scans = null;
    this.changed = () => {};
    this.reading = Promise.resolve();
    this.reason = reasonInput();
    this.rows = h('div', {class: 'long'});
    this.list = h('details', {hidden: true}, h('summary', {}, 'List the parts'),
      hint('A part that you leave out stays out of every later baseline, until you bring it ' +
        'back. The baseline in use stays as it is.'),
      this.rows, h('div', {class: 'saving'}, reasonField(this.reason)));
    const [counts, trouble] = [h('div', {class: 'stack'}), h('div')];
    this.element = [counts, this.list, trouble];
    shown.whenever((type) => [type.phase_one, type.etag], (type) => {
      fill(counts, progress(type.phase_one));
      this.load().then(() => fill(trouble), (error) => fill(trouble, failure(error)));
    });
  }

  /** Readings take turns, so that an older one never replaces a newer. */
  load() {
    this.reading = this.reading.catch(() => {})
      .then(async () => this.show((await this.shown.read('/phase-one')).items));
    return this.reading;
  }

  /** @param {{include?: number[], exclude?: number[]}} json */
  async choose(json) {
    await this.shown.write('/phase-one', {json, query: {reason: this.reason.value.trim()}});
    await Promise.all([this.load(), this.shown.refresh()]);
  }

  /** @param {PhaseOneScan} scan */
  row({part, serial, ended, included, may_include: mayInclude, reason, detail}) {
    return [
      partLink(part, serial),
      String(part),
      h('span', {class: 'standing'},
        badge(included ? [ended ? 'Included' : 'Queued', 'plain'] : ['Left out', 'warn']),
        reason && ` ${sentence(detail ?? reason)}`),
      included ? action('Leave out', () => this.choose({exclude: [part]})) :
        mayInclude && action('Bring back', () => this.choose({include: [part]})),
    ];
  }

  /** @param {PhaseOneScan[]} scans */
  show(scans) {
    if (!same(scans, this.scans)) {
      this.scans = scans;
      this.list.hidden = scans.length === 0;
      fill(this.rows, table(['Part', '>Id', 'State', ''], scans.map((scan) => this.row(scan))));
      this.changed();
    }
  }
}
