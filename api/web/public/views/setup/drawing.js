// Picking datums and dimensions on the CAD part.

import {LONGEST_WAIT, request, typePath} from '../../api.js';
import {kindName} from '../../callouts.js';
import {fill, h} from '../../dom.js';
import {outliner} from '../../scene/outline.js';
import {Viewer} from '../../scene/viewer.js';
import {failure, field, hint, later, select, warningList} from '../../widgets.js';
import {capitalised, counted, place} from '../../words.js';
import {loadCadSurface} from '../maps.js';
import {dimensionFields, KINDS_ON, needsDatums, PAIRINGS_ON, takesDatums}
  from './dimension_fields.js';
import {Draft} from './draft.js';
import {savingForm} from './saving.js';

/** @typedef {import('../../types.js').Dimension} Dimension */
/** @typedef {import('../../types.js').Feature} Feature */
/** @typedef {import('../../types.js').Point} Point */
/** @typedef {{feature: Feature, at: Point}} Choice */
/** @typedef {Draft<{datums: Point[], dimensions: Dimension[], datum_fit: string}>} DrawingDraft */

const RANKS = ['primary', 'secondary', 'tertiary'];
const LETTERS = 'ABC';
/** In diagonals of the part. A hole in a sheet cannot be hit, so a click offers its neighbours. */
const OFFER_REACH = 0.03;
/** In diagonals too. A click is on a feature if it is within an export's chord error of it. */
const HIT_REACH = 0.002;
const OFFERS_MOST = 4;
/** So many kinds have a button of their own, and the rest are in a list. */
const KINDS_OFFERED = 3;
const DATUM_FITS = [['least_squares', 'By least squares'], ['contact', 'On their high points']];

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
    /** @type {?{label: string, take: (at: Point) => void}} What the next pick is for. */
    this.awaited = null;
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
      const query = {near: point.join(), kind: 'any', limit: OFFERS_MOST};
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
      fill(this.offer, hint('There is no feature at that place.'));
      return;
    }
    const others = choices.filter((choice) => choice !== chosen).map((choice) =>
      button(featureLabel(choice.feature), () => this.showChoices(choices, choice)));
    fill(this.offer, h('strong', {}, featureLabel(chosen.feature)),
      h('div', {class: 'choices'}, this.actionsOn(chosen)),
      others.length > 0 && h('div', {class: 'choices'}, hint('Or nearby:'), others));
  }

  /**
   * @param {string} wanted
   * @param {string} label Of the button that takes it.
   * @param {(at: Point) => void} take
   */
  ask(wanted, label, take) {
    this.awaited = {label, take};
    fill(this.offer, h('div', {class: 'choices'}, hint(`Now pick ${wanted}.`),
      button('Cancel', () => this.finish())));
    this.viewer.element.scrollIntoView({block: 'nearest'});
  }

  /** @param {Choice} chosen */
  actionsOn(chosen) {
    const {awaited} = this;
    if (awaited) {
      return [button(awaited.label, () => {
        this.finish();
        awaited.take(chosen.at);
      }), button('Cancel', () => this.finish())];
    }
    const singles = KINDS_ON[chosen.feature.kind].map((kind) =>
      ({label: `its ${kindName(kind)}`, act: () => this.add(kind, chosen, null)}));
    const pairs = (PAIRINGS_ON[chosen.feature.kind] ?? []).map(({kind, label, second}) => ({
      label: `${label === 'angle' ? 'an' : 'a'} ${label}`,
      act: () => this.ask(second, `Measure the ${label} to here`,
        (to) => this.add(kind, chosen, to)),
    }));
    const common = [...singles.splice(0, KINDS_OFFERED), ...pairs.splice(0, 1)];
    const rest = [...singles, ...pairs];
    const listed = select([['', 'Measure…'], ...rest.map(({label}) => [label, capitalised(label)])],
      '', {'aria-label': 'More to measure', change: () => rest[listed.selectedIndex - 1]?.act()});
    const rank = RANKS[this.datums.length];
    return [
      ...common.map(({label, act}) => button(`Measure ${label}`, act)),
      rest.length > 0 && listed,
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
    const stem = featureName(feature) + (kind === 'diameter' ? '' : ` ${kindName(kind)}`);
    let name = stem;
    for (let number = 2; this.dimensions.some((other) => other.name === name); number++) {
      name = `${stem} (${number})`;
    }
    /** @type {Dimension} */
    const dimension = {name, kind, at, to, lower_mm: null, upper_mm: null};
    this.dimensions.push(dimension);
    this.finish();
    this.edited();
    if (needsDatums(dimension)) {
      this.askForDatum(dimension);
    } else {
      /** @type {?HTMLElement | undefined} */ (
        this.list.lastElementChild?.querySelector('input.numeric'))?.focus();
    }
  }

  /** @param {Dimension} dimension */
  askForDatum(dimension) {
    const rank = RANKS[dimension.datums?.length ?? 0];
    this.ask(`the ${rank} datum of “${dimension.name}”`, `Make it its ${rank} datum`, (at) => {
      dimension.datums = [...dimension.datums ?? [], at];
      this.edited();
    });
  }

  /** @param {Dimension} dimension */
  askForFeature(dimension) {
    this.ask(`a further feature of “${dimension.name}”`, 'Add it to the pattern', (at) => {
      dimension.also = [...dimension.also ?? [], at];
      this.edited();
    });
  }

  finish() {
    this.awaited = null;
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
   * Its own datums and its further features.
   * @param {Dimension} dimension
   */
  references(dimension) {
    const [datums, also] = [dimension.datums?.length ?? 0, dimension.also?.length ?? 0];
    const inTypeFrame = dimension.kind === 'position' && !dimension.datums;
    const frame = inTypeFrame ? 'In the frame of the part type.' :
      `${datums > 0 ? counted(datums, 'datum') : 'No datums'} of its own.`;
    const clear = (/** @type {Partial<Dimension>} */ members) => () => {
      Object.assign(dimension, members);
      this.edited();
    };
    return h('div', {class: 'choices references'},
      takesDatums(dimension) && [hint(frame),
        datums < RANKS.length && button('Add a datum', () => this.askForDatum(dimension)),
        datums > 0 && button('Clear its datums', clear({datums: undefined, composite: undefined}))],
      also > 0 && [hint(`A pattern of ${1 + also / (dimension.to ? 2 : 1)}.`),
        button('Clear the pattern', clear({also: undefined}))],
      !dimension.to && button('Add a feature', () => this.askForFeature(dimension)));
  }

  /**
   * @param {Dimension} dimension
   * @param {number} index
   */
  dimensionRow(dimension, index) {
    const row =
      this.row(String(index + 1), dimension.at, this.dimensions, index, dimensionFields(dimension));
    row.append(this.references(dimension));
    return row;
  }

  datumFitField() {
    const choice = select(DATUM_FITS, this.draft.values.datum_fit, {change: () => {
      this.draft.values.datum_fit = choice.value;
    }});
    const hasDatums = this.datums.length > 0 || this.dimensions.some(({datums}) => datums?.length);
    return hasDatums && h('div', {class: 'choices'}, field('Datums are fitted', choice));
  }

  show() {
    const datumName = (/** @type {number} */ i) => `${capitalised(RANKS[i])} datum`;
    fill(this.list, this.datumFitField(),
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
  const draft = new Draft(shown, ({datums, dimensions, datum_fit}) =>
    ({datums: datums ?? [], dimensions: dimensions ?? [], datum_fit}));
  const [stage, misfits] = [h('div'), h('div', {class: 'stack'})];
  const list = h('div', {class: 'stack wide'});
  const saving = h('div', {class: 'stack', hidden: true},
    savingForm(shown, draft, 'Save dimensions', list));
  shown.on('news', () => fill(misfits, warningList(
    shown.latest.misfits.filter(({setting}) => setting !== 'pmi').map(
      ({detail}) => `no part can be ok until this is removed or picked again: ${detail}`))));

  /** @param {AbortSignal} signal */
  async function picker(signal) {
    const {type} = shown;
    saving.hidden = !draft.isUnsaved;
    if (type.settings.method !== 'combined') {
      return [hint('Only the combined method measures dimensions.')];
    }
    const [cad, page] = await Promise.all([loadCadSurface(type, signal),
      request(shown.path('/features'), {signal, query: {kind: 'any', wait: LONGEST_WAIT}})]);
    /** @type {Feature[]} */
    const features = page.items;
    if (features.length === 0 && shown.latest.misfits.length === 0) {
      return [hint('The CAD model has no features to measure.')];
    }
    const editor = new DrawingEditor(type.name, draft, list, cad, signal);
    const options = features.map((feature, i) => [String(i), featureLabel(feature)]);
    const listed = select([['', 'Choose…'], ...options], '', {change: () => {
      if (listed.value) {
        editor.pick(features[Number(listed.value)].at);
        listed.value = '';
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
