// The reader's place in each entry of the browser's history, so that Back returns to it.

/**
 * @typedef {object} Bookmark
 * @property {Map<string, number>} memory The view's own, such as how much of a list it showed.
 * @property {number} scroll
 * @property {?{href: string, top: number}} link The one that was followed, and where it stood.
 */

// The browser would scroll before the view has been drawn.
history.scrollRestoration = 'manual';

/** @returns {Bookmark} */
export function newBookmark() {
  return {memory: new Map(), scroll: 0, link: null};
}

/** @param {Bookmark} bookmark */
export function markPlace(bookmark) {
  const link = document.activeElement?.closest('main a');
  bookmark.scroll = window.scrollY;
  bookmark.link =
    link ? {href: link.getAttribute('href') ?? '', top: link.getBoundingClientRect().top} : null;
}

/**
 * New rows may have come in above, so the link is a better guide than the distance from the top.
 * @param {Bookmark} bookmark
 */
export function returnToPlace({scroll, link}) {
  if (scroll > 0) {
    window.scrollTo(0, scroll);
  }
  const offset = (/** @type {Element} */ each) =>
    each.getBoundingClientRect().top - (link?.top ?? 0);
  const [nearest] = [...document.querySelectorAll('a')]
    .filter((each) => each.closest('main') && each.getAttribute('href') === link?.href)
    .sort((one, other) => Math.abs(offset(one)) - Math.abs(offset(other)));
  if (nearest) {
    window.scrollBy(0, offset(nearest));
    nearest.focus({preventScroll: true});
  }
}
