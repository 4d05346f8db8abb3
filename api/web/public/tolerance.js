// A tolerance, whose two sides may differ.

/** @typedef {import('./types.js').Toleranced} Toleranced */

/**
 * Both are lengths above 0, or null for no limit. A result of an earlier release has no sides.
 * @param {Toleranced} limited
 */
export function sidesOf({tolerance_mm: both, tolerance_plus_mm: plus, tolerance_minus_mm: minus}) {
  return {plus: plus ?? both, minus: minus ?? both};
}

/** @param {Toleranced} limited */
export function hasTolerance(limited) {
  return Object.values(sidesOf(limited)).some((side) => side !== null);
}

/** @param {Toleranced} limited */
export function toleranceText(limited) {
  const {plus, minus} = sidesOf(limited);
  if (plus === minus) {
    return plus !== null && `±${plus} mm`;
  }
  if (plus === null || minus === null) {
    return `${plus === null ? `−${minus}` : `+${plus}`} mm only`;
  }
  return `+${plus} / −${minus} mm`;
}

/**
 * The lines of a plot of deviations.
 * @param {Toleranced} limited
 */
export function toleranceLines(limited) {
  const {plus, minus} = sidesOf(limited);
  return [...plus === null ? [] : [plus], ...minus === null ? [] : [-minus]].map(
    (value, i) => ({value, label: i === 0 ? 'Tolerance' : ''}));
}
