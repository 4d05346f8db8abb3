// A question before unsaved work is lost, whether the user leaves the page or only the view.

/** @type {Set<() => boolean>} */
const guards = new Set();

/** The address of the view that is shown. */
let {hash} = location;

function hasUnsaved() {
  return [...guards].some((isUnsaved) => isUnsaved());
}

/**
 * @param {() => boolean} isUnsaved
 * @param {AbortSignal} signal Ends the guard.
 */
export function guardLeaving(isUnsaved, signal) {
  if (!signal.aborted) {
    guards.add(isUnsaved);
    signal.addEventListener('abort', () => guards.delete(isUnsaved));
  }
}

export function mayLeave() {
  return !hasUnsaved() || confirm('Some changes are not saved. Leave, and lose them?');
}

/**
 * Changes the address of the view that is shown, without drawing it again.
 * @param {string} amended
 */
export function amendAddress(amended) {
  history.replaceState(history.state, '', amended);
  ({hash} = location);
}

/**
 * The browser tells of a new address only afterwards. So each entry of its history is numbered, to
 * find the way back when the user chooses to stay.
 * @param {(place: number, isNew: boolean) => void} arrive Also told of the entry that it starts at.
 */
export function followAddress(arrive) {
  let place = history.state?.place ?? 0;
  history.replaceState({place}, '');
  window.addEventListener('hashchange', () => {
    const isNew = !history.state;
    const next = history.state?.place ?? place + 1;
    history.replaceState({place: next}, '');
    if (location.hash === hash) {
      place = next;
    } else if (mayLeave()) {
      [place, hash] = [next, location.hash];
      arrive(place, isNew);
    } else {
      history.go(place - next);
    }
  });
  arrive(place, true);
}

window.addEventListener('beforeunload', (event) => {
  if (hasUnsaved()) {
    event.preventDefault();
  }
});
