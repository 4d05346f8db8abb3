// Scans dropped on the page, sent with their progress shown.

import {LONGEST_WAIT, request, typePath} from '../../api.js';
import {fill, h} from '../../dom.js';
import {badge, dropZone, failure, field, partLink, warningList} from '../../widgets.js';
import {counted, finding, isReference, sentence, verdictLabel} from '../../words.js';

/** @typedef {import('../../types.js').Part} Part */
/** @typedef {{file: File, key: string, labels: Record<string, string>, trouble?: string}} Scan */
/**
 * @typedef {object} Purpose
 * @property {{phase?: number, study?: number}} query
 * @property {string[][]} labels For each field: its parameter, its label and its help.
 * @property {string} name Of the file input.
 * @property {string} what Is to be dropped.
 */

/** Enough to keep workers busy, and few enough to leave the browser connections for the page. */
const SENDERS = 3;
const FILES_NAMED = 3;

/** @type {Map<string, Uploader>} Sending goes on if the user turns to another view. */
const uploaders = new Map();

/** A page that is served without TLS has no randomUUID. */
function newKey() {
  return `dashboard-${crypto.getRandomValues(new Uint32Array(4)).join('-')}`;
}

function labelInput() {
  return h('input', {maxlength: 200, autocomplete: 'off'});
}

/** @param {Part} part */
function remarkOn(part) {
  return !(part.phase === 1 && (isReference(part) || part.verdict === 'ok')) &&
    h('div', {class: 'stack'},
      h('p', {}, badge(verdictLabel(part)), ' ', partLink(part.id, part.serial),
        ` ${part.detail ? sentence(part.detail) : finding(part)}`,
        part.advice && ` ${sentence(part.advice)}`),
      warningList(part.warnings));
}

/**
 * One notice for each cause.
 * @param {Scan[]} failed
 */
function troubles(failed) {
  return [...new Set(failed.map((scan) => scan.trouble))].map((trouble) => {
    const names = failed.filter((scan) => scan.trouble === trouble).map(({file}) => file.name);
    const more = names.length - FILES_NAMED;
    return failure(`Not sent: “${names.slice(0, FILES_NAMED).join('”, “')}”` +
      `${more > 0 ? ` and ${more} more` : ''}. ${trouble ?? ''}`);
  });
}

class Uploader {
  /**
   * @param {string} type
   * @param {Purpose} purpose
   */
  constructor(type, {query, labels, name, what}) {
    this.type = type;
    this.query = query;
    this.inputs = new Map(labels.map(([parameter]) => [parameter, labelInput()]));
    /** @type {Scan[]} */
    this.waiting = [];
    /** @type {Scan[]} */
    this.failed = [];
    /** @type {Set<number>} The parts that the scans became. */
    this.done = new Set();
    this.total = 0;
    this.senders = 0;
    this.progress = h('div', {class: 'stack', role: 'status'});
    this.copies = h('div', {role: 'status'});
    this.remarks = h('div', {class: 'stack'});
    this.element = h('div', {class: 'stack'},
      h('div', {class: 'saving'}, [...this.inputs.values()].map(
        (input, i) => field(labels[i][1], input, labels[i][2]))),
      dropZone(`Drop ${what} here, or browse`, this.inputs.has('serial') ?
        'They all get these labels.' : "Each file's name becomes its serial.",
      {name, multiple: true}, (files) => this.take(files)),
      this.progress, this.copies, this.remarks);
    window.addEventListener('beforeunload', (event) => {
      if (this.done.size < this.total) {
        event.preventDefault();
      }
    });
  }

  /** @param {File[]} files */
  take(files) {
    if (this.done.size === this.total) {
      this.done.clear();
      this.total = 0;
      fill(this.copies);
    }
    this.total += files.length;
    // The screening looks for a step in time, so the order should be that of production.
    files.sort((a, b) => a.name.localeCompare(b.name, 'en', {numeric: true}));
    // The fields may be changed for the next files while these still wait.
    const labels = Object.fromEntries([...this.inputs].map(([name, {value}]) => [name, value]));
    this.enqueue(files.map((file) => ({file, key: newKey(), labels})));
  }

  /** @param {Scan[]} scans */
  enqueue(scans) {
    this.waiting.push(...scans);
    while (this.senders < SENDERS && this.waiting.length > 0) {
      this.sendWaiting();
    }
    this.show();
  }

  async sendWaiting() {
    this.senders++;
    for (let scan = this.waiting.shift(); scan; scan = this.waiting.shift()) {
      await this.submit(scan);
      this.show();
    }
    this.senders--;
    this.show();
    if (this.senders === 0 && this.query.phase === 1) {
      // The list of Phase I parts tells the same, should this fail.
      await this.tellOfCopies().catch(() => {});
    }
  }

  /**
   * A scan may have arrived although its reply did not. Its key keeps a retry from doubling it.
   * @param {Scan} scan
   */
  async submit({file, key, labels}) {
    const serial = file.name.replace(/\.[^.]+(\.gz)?$/i, '');
    try {
      /** @type {Part} */
      const part = await request(typePath(this.type, '/parts'), {method: 'POST', file,
        query: {serial, ...labels, ...this.query, wait: LONGEST_WAIT},
        headers: {'Idempotency-Key': key}});
      this.done.add(part.id);
      this.remarks.append(!this.query.study && remarkOn(part) || '');
    } catch (error) {
      const trouble = sentence(/** @type {Error} */ (error).message);
      this.failed.push({file, key, labels, trouble});
    }
  }

  async tellOfCopies() {
    /** @type {import('../../types.js').PhaseOne} */
    const {items} = await request(typePath(this.type, '/phase-one'));
    const count =
      items.filter(({part, reason}) => reason === 'duplicate' && this.done.has(part)).length;
    fill(this.copies, count > 0 && h('p', {class: 'notice warn'},
      `${counted(count, 'file')} had been sent before. A file counts only once.`));
  }

  /** The scans are still unsent, but what refused them has passed. */
  forgetCauses() {
    this.failed.forEach((scan) => delete scan.trouble);
    this.show();
  }

  giveUp() {
    this.total -= this.failed.splice(0).length;
    this.show();
  }

  show() {
    const {done: {size: done}, total, failed, senders} = this;
    fill(this.progress,
      senders > 0 && h('progress', {value: done, max: total, 'aria-label': 'Scans done'}),
      total > 0 && h('p', {}, `${done} of ${counted(total, 'scan')} done`,
        failed.length > 0 ? `, and ${failed.length} could not be sent.` : '.'),
      troubles(failed),
      failed.length > 0 && senders === 0 && h('div', {class: 'choices'},
        h('button', {class: 'primary', click: () => this.enqueue(failed.splice(0))}, 'Send again'),
        h('button', {click: () => this.giveUp()}, 'Do not send')));
  }
}

/**
 * @param {string} type
 * @param {Purpose} purpose
 */
export function uploaderFor(type, purpose) {
  const key = `${purpose.name} ${type}`;
  const uploader = uploaders.get(key) ?? new Uploader(type, purpose);
  uploaders.set(key, uploader);
  return uploader;
}

/**
 * @param {string} type
 * @param {number} phase
 */
export function scanUploader(type, phase) {
  return uploaderFor(type, {query: {phase}, name: `phase-${phase}`,
    what: phase === 1 ? 'scans of good parts' : 'a scan',
    labels: [['stream', 'Stream (optional)', 'The cavity, spindle or nest of the next scans'],
      ['station', 'Station (optional)', 'The scanner that measured them']]});
}
