// What a card has been given but has not saved, kept apart from the plan that it started from.

/** @typedef {import('../../types.js').Settings} Settings */
/** @typedef {Record<string, any>} Values */

/**
 * @param {unknown} a
 * @param {unknown} b
 */
export function same(a, b) {
  return JSON.stringify(a) === JSON.stringify(b);
}

/**
 * @template T
 * @param {T} value
 * @returns {T}
 */
function copy(value) {
  return JSON.parse(JSON.stringify(value));
}

/**
 * @param {Values} base
 * @param {Values} mine
 * @returns {Values} The members of `mine` that differ.
 */
function changed(base, mine) {
  return Object.fromEntries(Object.entries(mine).filter(([key, value]) => !same(value, base[key])));
}

/**
 * @param {string} stem
 * @param {Values[]} taken
 */
function freeName(stem, taken) {
  let number = 2;
  while (taken.some(({name}) => name === `${stem} (${number})`)) {
    number++;
  }
  return `${stem} (${number})`;
}

/**
 * Zones and dimensions are saved as whole lists. They are merged by name, or a change to one would
 * undo a colleague's change to another.
 * @param {Values[]} base
 * @param {Values[]} mine
 * @param {Values[]} theirs
 */
function mergeNamed(base, mine, theirs) {
  const namesake = (/** @type {Values[]} */ list, /** @type {Values} */ {name}) =>
    list.find((other) => other.name === name);
  const kept = mine.flatMap((entry) => {
    const [old, other] = [namesake(base, entry), namesake(theirs, entry)];
    if (old && other) {
      return [{...other, ...changed(old, entry)}];
    }
    // Both sides added one of this name. They are two things, so both stay.
    if (other && Object.keys(changed(other, entry)).length > 0) {
      return [{...other}, {...entry, name: freeName(entry.name, [...mine, ...theirs])}];
    }
    return same(old, entry) ? [] : [entry];
  });
  return [...kept, ...theirs.filter((entry) => !namesake(base, entry) && !namesake(mine, entry))];
}

/** @template {Values} V */
export class Draft {
  /**
   * @param {import('./shown.js').Shown} shown
   * @param {(settings: Settings) => V} take Picks the card's own settings.
   */
  constructor(shown, take) {
    this.take = take;
    this.base = copy(take(shown.type.settings));
    /** The card changes these in place, and then calls `edited`. */
    this.values = copy(this.base);
    /** The card draws itself anew here. */
    this.replaced = () => {};
    this.edited = () => {};
    shown.drafts.push(this);
  }

  get changes() {
    return copy(changed(this.base, this.values));
  }

  get isUnsaved() {
    return !same(this.base, this.values);
  }

  /** @param {Values} changes They are in force now, so the daemon's form of them takes over. */
  accept(changes) {
    Object.assign(this.base, changes);
  }

  /** @param {Settings} settings */
  rebase(settings) {
    const theirs = this.take(settings);
    const mine = this.changes;
    for (const key of ['roi', 'dimensions'].filter((list) => list in mine)) {
      if (!same(this.base[key], theirs[key])) {
        mine[key] = mergeNamed(this.base[key], mine[key], theirs[key]);
      }
    }
    this.base = copy(theirs);
    this.replace({...theirs, ...mine});
  }

  discard() {
    this.replace(this.base);
  }

  /** @param {V} values */
  replace(values) {
    if (!same(values, this.values)) {
      this.values = copy(values);
      this.replaced();
    }
  }
}
