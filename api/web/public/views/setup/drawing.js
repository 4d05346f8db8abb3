// Picking datums and dimensions on the CAD part.

import {LONGEST_WAIT, request, typePath} from '../../api.js';
import {fill, h} from '../../dom.js';
import {outliner} from '../../scene/outline.js';
import {Viewer} from '../../scene/viewer.js';
import {failure, field, hint, later, numberInput, select, warningList} from '../../widgets.js';
import {capitalised, place} from '../../words.js';
import {loadCadSurface} from '../maps.js';
import {Draft} from './draft.js';
import {savingForm} from './saving.js';

/** @typedef {import('../../types.js').Dimension} Dimension */
/** @typedef {import('../../types.js').Feature} Feature */
/** @typedef {import('../../types.js').Point} Point */
/** @typedef {{feature: Feature, at: Point}} Choice */
/** @typedef {Draft<{datums: Point[], dimensions: Dimension[]}>} DrawingDraft */

const RANKS = ['primary', 'secondary', 'tertiary'];
const LETTERS = 'ABC';
/** In diagonals of the part. A hole in a sheet cannot be hit, so a click offers its neighbours. */
const OFFER_REACH = 0.03;
/** In diagonals too. A click is on a feature if it is within an export's chord error of it. */
const HIT_REACH = 0.002;
const OFFERS_MOST = 4;

/** @param {Feature} feature */
function featureName({kind, diameter_mm: diameter}) {
  return capitalised(kind) + (diameter === null ? '' : ` Ø${diameter}`);
}

/** @param {Feature} feature */
function featureLabel(feature) {
  const arc = feature.arc_degrees ?? 360;
  const share = arc < 360 ? ` (${arc}° of it)` : '';
  return `${featureName(feature)}${share} at ${place(feature.center)}`;
}

/**
 * @param {string} label
 * @param {() => void} click
 */
function button(label, click) {
  return h('button', {type: 'button', click}, label);
}

/**
 * @param {string} label
 * @param {Dimension} dimension It is changed in place.
 * @param {'lower_mm' | 'upper_mm'} limit
 */
function limitField(label, dimension, limit) {
  return field(label, numberInput(dimension[limit], {}, (typed) => {
    dimension[limit] = typed;
  }));
}

class DrawingEditor {
  /**
   * @param {string} typeName
   * @param {DrawingDraft} draft
   * @param {HTMLElement} list Where the rows go.
   * @param {import('../../scene/ply.js').PlyMesh} cad
   * @param {AbortSignal} signal
   */
  constructor(typeName, draft, list, cad, signal) {
    this.typeName = typeName;
    this.draft = draft;
    this.list = list;
    this.signal = signal;
    /** @type {?Choice} The first feature of a distance, while the second is awaited. */
    this.first = null;
    this.viewer = new Viewer(cad, {signal, pick: (point) => this.pick(point)});
    this.outline = outliner(this.viewer);
    this.offer = h('div', {class: 'stack', role: 'status'});
    draft.replaced = () => this.show();
    this.show();
  }

  get datums() {
    return this.draft.values.datums;
  }

  get dimensions() {
    return this.draft.values.dimensions;
  }

  /** @param {Point} point */
  async pick(point) {
    const {size} = this.viewer.surface;
    try {
      const query = {near: point.join(), limit: OFFERS_MOST};
      /** @type {Feature[]} */
      const near = (await request(typePath(this.typeName, '/features'),
        {signal: this.signal, query})).items;
      // The nearest point of a feature that was missed is on its edge, and so would name two.
      const choices = near.filter(({distance_mm: mm = 0}) => mm < OFFER_REACH * size).map(
        (feature, i) => ({feature, at: i === 0 && (feature.distance_mm ?? 0) < HIT_REACH * size ?
          feature.nearest ?? feature.at : feature.at}));
      this.showChoices(choices, choices[0]);
    } catch (error) {
      fill(this.offer, failure(error));
    }
  }

  /**
   * @param {Choice[]} choices
   * @param {Choice | undefined} chosen
   */
  showChoices(choices, chosen) {
    this.outline(chosen?.feature.outline ?? []);
    if (!chosen) {
      fill(this.offer, hint('There is no plane, bore or boss at that place.'));
      return;
    }
    const others = choices.filter((choice) => choice !== chosen).map((choice) =>
      button(featureLabel(choice.feature), () => this.showChoices(choices, choice)));
    fill(this.offer, h('strong', {}, featureLabel(chosen.feature)),
      h('div', {class: 'choices'}, this.actionsOn(chosen)),
      others.length > 0 && h('div', {class: 'choices'}, hint('Or nearby:'), others));
  }

  /** @param {Choice} chosen */
  actionsOn(chosen) {
    const {first} = this;
    if (first) {
      return [button('Measure the distance to here', () => this.add('distance', first, chosen.at)),
        button('Cancel', () => this.finish())];
    }
    const kinds = chosen.feature.kind === 'plane' ? ['flatness'] : ['diameter', 'position'];
    const rank = RANKS[this.datums.length];
    return [
      ...kinds.map((kind) => button(`Measure its ${kind}`, () => this.add(kind, chosen, null))),
      button('Measure a distance', () => {
        this.first = chosen;
        fill(this.offer, hint('Now pick a plane, bore or boss that is parallel to it.'));
      }),
      Boolean(rank) && button(`Make it the ${rank} datum`, () => {
        this.datums.push(chosen.at);
        this.finish();
        this.edited();
      }),
    ];
  }

  /**
   * @param {string} kind
   * @param {Choice} chosen
   * @param {?Point} to
   */
  add(kind, {feature, at}, to) {
    const stem = kind === 'diameter' ? featureName(feature) : `${featureName(feature)} ${kind}`;
    let name = stem;
    for (let number = 2; this.dimensions.some((other) => other.name === name); number++) {
      name = `${stem} (${number})`;
    }
    this.dimensions.push({name, kind, at, to, lower_mm: null, upper_mm: null});
    this.finish();
    this.edited();
    /** @type {?HTMLElement | undefined} */ (
      this.list.lastElementChild?.querySelector('input.numeric'))?.focus();
  }

  finish() {
    this.first = null;
    this.outline([]);
    fill(this.offer);
  }

  edited() {
    this.show();
    this.draft.edited();
  }

  /**
   * @param {string} mark
   * @param {Point} at
   * @param {unknown[]} entries
   * @param {number} index Of the row's own entry.
   * @param {import('../../dom.js').Child[]} content
   */
  row(mark, at, entries, index, content) {
    return h('div', {class: 'dimension'}, h('span', {class: 'number-dot plain'}, mark), content,
      button('Show', () => this.viewer.flyTo(at)),
      button('Remove', () => {
        entries.splice(index, 1);
        this.edited();
      }));
  }

  /**
   * @param {Dimension} dimension
   * @param {number} index
   */
  dimensionRow(dimension, index) {
    const name = h('input', {value: dimension.name, required: true, maxlength: 63, input: () => {
      dimension.name = name.value;
    }});
    const twoSided = ['diameter', 'distance'].includes(dimension.kind);
    return this.row(String(index + 1), dimension.at, this.dimensions, index, [
      field(`Name of the ${dimension.kind}`, name),
      (twoSided || dimension.lower_mm !== null) && limitField('Least, mm', dimension, 'lower_mm'),
      limitField('Greatest, mm', dimension, 'upper_mm'),
    ]);
  }

  show() {
    const datumName = (/** @type {number} */ i) => `${capitalised(RANKS[i])} datum`;
    fill(this.list,
      this.datums.map((at, i) =>
        this.row(LETTERS[i], at, this.datums, i, [h('p', {}, `${datumName(i)} at ${place(at)}`)])),
      this.dimensions.map((dimension, i) => this.dimensionRow(dimension, i)));
    this.viewer.setPins([
      ...this.datums.map((at, i) => ({at, text: LETTERS[i], title: datumName(i), tone: 'plain'})),
      ...this.dimensions.flatMap(({name, at, to}, i) => (to ? [at, to] : [at]).map(
        (point) => ({at: point, text: String(i + 1), title: name, tone: 'plain'}))),
    ]);
  }
}

/** @param {import('./shown.js').Shown} shown */
export function drawingStep(shown) {
  /** @type {DrawingDraft} */
  const draft = new Draft(shown,
    ({datums, dimensions}) => ({datums: datums ?? [], dimensions: dimensions ?? []}));
  const [stage, misfits] = [h('div'), h('div', {class: 'stack'})];
  const list = h('div', {class: 'stack wide'});
  const saving = h('div', {class: 'stack', hidden: true},
    savingForm(shown, draft, 'Save dimensions', list));
  shown.on('news', () => fill(misfits, warningList(shown.latest.misfits.map(
    ({detail}) => `no part can be ok until this is removed or picked again: ${detail}`))));

  /** @param {AbortSignal} signal */
  async function picker(signal) {
    const {type} = shown;
    saving.hidden = !draft.isUnsaved;
    if (type.settings.method !== 'combined') {
      return [hint('Only the combined method measures dimensions.')];
    }
    const [cad, page] = await Promise.all([loadCadSurface(type, signal),
      request(shown.path('/features'), {signal, query: {wait: LONGEST_WAIT}})]);
    /** @type {Feature[]} */
    const features = page.items;
    if (features.length === 0 && shown.latest.misfits.length === 0) {
      return [hint('The CAD model has no planes, bores or bosses. A meshed scan has none either.')];
    }
    const editor = new DrawingEditor(type.name, draft, list, cad, signal);
    const options = features.map((feature, i) => [String(i), featureLabel(feature)]);
    const listed = select([['', 'Choose…'], ...options], '', {change: () => {
      if (listed.value) {
        editor.pick(features[Number(listed.value)].at);
      }
    }});
    saving.hidden = false;
    return [
      hint('Click a face, a bore or a boss, choose what to measure, and type its limits. With ' +
        'datums, positions and deviations are taken as a fixture would hold the part.'),
      editor.viewer.element,
      h('div', {class: 'choices'}, field('Or pick from the list', listed)),
      editor.offer,
    ];
  }
  return {
    element: [misfits, stage, saving],
    showModel: (/** @type {AbortSignal} */ signal) => fill(stage, later(picker(signal))),
  };
}
