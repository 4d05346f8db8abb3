// A baseline from few parts, and the parts that are added to one later: to let a provisional one
// grow, to teach it a new stream or station, or to take a station back after its recalibration.

import {LONGEST_WAIT} from '../../api.js';
import {fill, h} from '../../dom.js';
import {badge, facts, failure, form, hint, partLink, table} from '../../widgets.js';
import {counted, moment, verdictLabel} from '../../words.js';
import {same} from './draft.js';
import {Proposal, reasonField} from './proposal.js';
import {ended} from './shown.js';

/** @typedef {import('../../types.js').Addition} Addition */
/** @typedef {import('../../types.js').Baseline} Baseline */

/** As the daemon asks of a stream, a station or a calibration. */
const LEAST_PARTS = 3;

/** @param {import('../../types.js').Label[]} labels */
function labelList(labels) {
  return labels.map(({name, parts, calibration}) => `${name ?? 'Unnamed'} (` +
    `${counted(parts, 'part')}${calibration ? `, recalibration ${calibration}` : ''})`).join(', ');
}

/**
 * Only these are ticked without a person's look at them, since somebody has called them good.
 * @param {Addition} scan
 */
function isVouchedFor({phase, verdict, false_alarm: isFalseAlarm}) {
  return isFalseAlarm || (phase === 1 && verdict !== 'defective');
}

/**
 * @param {Addition[]} scans
 * @returns {[string, Addition[]][]} Each label that the baseline lacks, with its scans.
 */
function newLabels(scans) {
  /** @type {Map<string, Addition[]>} */
  const groups = new Map();
  for (const scan of scans) {
    const names = [scan.new_stream && `Stream “${scan.stream}”`,
      scan.new_station && `Station “${scan.station}”`];
    for (const name of names) {
      if (name) {
        groups.set(name, [...groups.get(name) ?? [], scan]);
      }
    }
  }
  return [...groups];
}

export class Additions {
  /** @param {import('./shown.js').Shown} shown */
  constructor(shown) {
    this.shown = shown;
    this.proposal = new Proposal(shown);
    /** @type {Addition[]} */
    this.scans = [];
    /** @type {Map<number, boolean>} What a person has ticked or cleared, by part. */
    this.ticks = new Map();
    this.reading = Promise.resolve();
    this.standing = h('div', {class: 'stack'});
    this.rows = h('div', {class: 'long'});
    this.list = h('details', {hidden: true}, h('summary', {}, 'Add parts to the baseline'),
      hint('Tick only parts that you know to be good, since the baseline will accept what they ' +
        `show. After a station’s recalibration, tick at least ${LEAST_PARTS} that it has scanned ` +
        'since, and no others.'),
      this.rows,
      form(({choice}) => this.add(choice === 'recalibrated'), h('div', {class: 'saving wide'},
        h('button', {class: 'primary'}, 'Add the ticked parts'),
        h('button', {name: 'choice', value: 'recalibrated'}, 'Add them as a recalibration'),
        reasonField(this.proposal.reason))));
    const offer = form(() => this.start(),
      hint('Or start now with a provisional baseline. It promises no rate of false rejects, ' +
        'misses fainter defects and has no control chart, but it can grow as parts come.'),
      h('button', {}, 'Start a provisional baseline'));
    offer.hidden = true;
    const trouble = h('div');
    this.element = [offer, this.standing, this.list, trouble, this.proposal.element];
    shown.on('news', () => {
      const {baseline, settings, phase_one: {usable, needed}} = shown.latest;
      offer.hidden =
        baseline !== null || settings.method !== 'combined' || usable === 0 || usable >= needed;
    });
    shown.whenever((type) => [type.baseline, type.phase_one, type.counts], () => {
      // Readings take turns, so that an older one never replaces a newer.
      this.reading = this.reading.then(() => this.load())
        .then(() => fill(trouble), (error) => fill(trouble, failure(error)));
    });
  }

  async load() {
    const {shown} = this;
    const {baseline: number, items} = await shown.read('/additions');
    /** @type {?Baseline} */
    const baseline = number === null ? null : await shown.read(`/baselines/${number}`);
    const isOther = !same(items, this.scans);
    this.scans = items;
    this.list.hidden = items.length === 0;
    fill(this.standing, baseline && this.describe(baseline));
    if (isOther) {
      this.showRows();
    }
  }

  /** @param {Baseline} baseline */
  describe({number, parts, provisional = false, streams = [], stations = []}) {
    const {needed} = this.shown.latest.phase_one;
    const offer = (/** @type {string} */ text, /** @type {Addition[]} */ scans) =>
      h('div', {class: 'notice warn finding'}, h('p', {}, text),
        this.scans.length > 0 &&
          h('button', {click: () => this.offer(scans)}, 'Choose parts to add'));
    return [
      streams.length + stations.length > 0 &&
        facts([['Streams', labelList(streams)], ['Stations', labelList(stations)]]),
      provisional && offer(`Baseline ${number} is provisional. It has ${parts.length} of the ` +
        `${needed} good parts that an ordinary one needs.`, []),
      ...newLabels(this.scans).map(([name, scans]) => offer(`${name} is new to the baseline, and ` +
        `has sent ${counted(scans.length, 'part')}.` +
        (provisional ? '' : ` It can be added with ${LEAST_PARTS} good ones.`), scans)),
    ];
  }

  /** @param {Addition[]} first Those that are to head the list. */
  offer(first) {
    this.showRows(first);
    this.list.open = true;
    this.list.scrollIntoView({block: 'nearest'});
  }

  /** @param {Addition} scan */
  isTicked(scan) {
    return this.ticks.get(scan.part) ?? isVouchedFor(scan);
  }

  /** @param {Addition[]} [first] */
  showRows(first = []) {
    const row = (/** @type {Addition} */ scan) => {
      const box = h('input', {type: 'checkbox', checked: this.isTicked(scan),
        'aria-label': `${scan.serial ?? `Part ${scan.part}`} is good`,
        change: () => this.ticks.set(scan.part, box.checked)});
      return [box, partLink(scan.part, scan.serial), badge(verdictLabel({verdict: scan.verdict})),
        scan.phase === 1 ? 'Phase I' : 'Production', scan.stream, scan.station,
        moment(scan.received_at)];
    };
    fill(this.rows, table(['Good', 'Part', 'Verdict', 'Sent as', 'Stream', 'Station', 'Received'],
      [...new Set([...first, ...this.scans])].map(row)));
  }

  /**
   * It is built as a candidate, so that its effects are seen before it replaces another.
   * @param {object} json
   */
  async propose(json) {
    const {shown, proposal} = this;
    await shown.attend(async () => {
      const ordered = await shown.write('/baselines',
        {json: {...json, candidate: true}, query: {...proposal.query, wait: LONGEST_WAIT}});
      /** @type {Baseline} */
      const {number, parts, provisional} =
        await ended(shown.path(`/baselines/${ordered.number}`), ordered, shown.signal);
      await proposal.save({body: {baseline: number}, accepted: () => this.ticks.clear(),
        done: `Baseline ${number} has learned from ${counted(parts.length, 'good part')}, and ` +
          `is in use${provisional ? ' as a provisional one' : ''}.`});
    });
  }

  start() {
    return this.propose({provisional: true});
  }

  /** @param {boolean} recalibrated */
  add(recalibrated) {
    const add = this.scans.filter((scan) => this.isTicked(scan)).map((scan) => scan.part);
    if (add.length === 0) {
      throw new Error('Tick the good parts first');
    }
    return this.propose({add, recalibrated});
  }
}
