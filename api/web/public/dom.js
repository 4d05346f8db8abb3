// Building the page. A string always becomes a text node, never markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {(Child | Child[])[]} Children */
/** @typedef {Record<string, string | number | boolean | null | undefined | Function>} Attributes */

/** @param {Children} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.flat().filter(Boolean));
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function listens for the event of that name.
 * @param {Children} children
 */
function populate(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') {
      element.addEventListener(name, /** @type {EventListener} */ (value));
    } else if ((value ?? false) !== false) {
      element.setAttribute(name, value === true ? '' : String(value));
    }
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Children} children
 */
export function h(tag, attributes = {}, ...children) {
  return populate(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Children} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  return populate(element, attributes, children);
}

/**
 * What tells a control from others, and is the same for its twin after a redrawing.
 * @param {Element} control
 */
function placeOf(control) {
  return control.getAttribute('href') ?? control.getAttribute('data-place');
}

/**
 * Replaces the contents. A live update must not take the keyboard's place away, so the control that
 * had the focus, or else its twin, gets it back with its caret.
 * @param {Element} element
 * @param {Children} children
 */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  element.replaceChildren(...present(children));
  if (!focused) {
    return;
  }
  const heir = element.contains(focused) ? focused : [...element.querySelectorAll(
    '[href], [data-place]')].find((control) => placeOf(control) === placeOf(focused));
  /** @type {HTMLElement | undefined} */ (heir)?.focus({preventScroll: true});
  if (heir instanceof HTMLInputElement && focused instanceof HTMLInputElement && heir !== focused) {
    heir.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }
}

/**
 * Draws a live list. An item that has not changed keeps its element, with all that is unfolded.
 * @template T
 * @param {(item: T) => HTMLElement} draw
 * @returns {(items: T[]) => HTMLElement[]}
 */
export function redrawer(draw) {
  /** @type {Map<string, HTMLElement>} */
  let drawn = new Map();
  return (items) => {
    drawn = new Map(items.map((item) => {
      const key = JSON.stringify(item);
      return [key, drawn.get(key) ?? draw(item)];
    }));
    return [...drawn.values()];
  };
}
