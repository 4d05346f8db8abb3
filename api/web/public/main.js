// The page's frame: which view to show, who is signed in, and whether the daemon answers.

import {ApiError, isOutage, pause, setToken, whoAmI} from './api.js';
import {markPlace, newBookmark, returnToPlace} from './bookmark.js';
import {fill, h} from './dom.js';
import {forgetDrafts} from './drafts.js';
import {followAddress, mayLeave} from './leaving.js';
import {showAlarms} from './views/alarm_list.js';
import {showCompare} from './views/compare.js';
import {showFirstArticle} from './views/first_article.js';
import {showHistory} from './views/history.js';
import {showOverview} from './views/overview.js';
import {showPart} from './views/part.js';
import {showProcess} from './views/process.js';
import {showSetup} from './views/setup.js';
import {showSignIn} from './views/sign_in.js';
import {showStudies} from './views/studies.js';
import {action, empty, failure, heading, loading} from './widgets.js';

/** @type {Map<string, (visit: import('./types.js').Visit) => Promise<void>>} */
const VIEWS = new Map([
  ['', showOverview],
  ['parts', showPart],
  ['alarms', showAlarms],
  ['process', showProcess],
  ['compare', showCompare],
  ['studies', showStudies],
  ['report', showFirstArticle],
  ['history', showHistory],
  ['setup', showSetup],
]);

const find = (/** @type {string} */ selector) =>
  /** @type {HTMLElement} */ (document.querySelector(selector));
const main = find('main');

let visiting = new AbortController();
/** @type {'shown' | 'sign_in' | 'unreachable'} */
let state = 'shown';
let lastSection = '';
/** @type {Map<number, import('./bookmark.js').Bookmark>} By the entry of the browser's history. */
const bookmarks = new Map();
let bookmark = newBookmark();

/** @param {unknown} error */
function statusOf(error) {
  return error instanceof ApiError ? error.status : null;
}

/** @param {string} subject As in the address, where a % may have been typed by itself. */
function decoded(subject) {
  try {
    return decodeURIComponent(subject);
  } catch {
    return subject;
  }
}

/** @param {?import('./types.js').Caller} caller */
function showSession(caller) {
  const signOut = () => {
    if (mayLeave()) {
      setToken(null);
      forgetDrafts();
      navigate();
    }
  };
  fill(find('#session'), caller?.tokens === true && [
    h('span', {}, `${caller.name} (${caller.role})`),
    h('button', {click: signOut}, 'Sign out'),
  ]);
}

/**
 * @param {HTMLElement} root
 * @param {unknown} error
 */
function showFailure(root, error) {
  const status = statusOf(error);
  if (status === 401) {
    state = 'sign_in';
    showSession(null);
    showSignIn(root, navigate);
    return;
  }
  state = isOutage(error) ? 'unreachable' : 'shown';
  fill(root, heading(status === 404 ? 'Not found' : 'This view could not be shown'),
    failure(error), action('Try again', navigate));
}

/**
 * @param {Node[]} waiting What stands in the view's place until it is drawn.
 * @returns {Promise<boolean>} Whether it has been drawn, and is still there.
 */
async function visit(waiting) {
  visiting.abort();
  visiting = new AbortController();
  const {signal} = visiting;
  const root = h('div', {class: 'stack'}, waiting);
  fill(main, root);
  state = 'shown';

  const [path, search] = location.hash.slice(1).split('?');
  const [, section = '', subject = ''] = path.split('/');
  const cameFrom = lastSection;
  lastSection = section;
  for (const link of document.querySelectorAll('nav a')) {
    link.setAttribute('aria-current', String(link.getAttribute('data-section') === section));
  }
  try {
    const caller = await whoAmI();
    showSession(caller);
    const view = VIEWS.get(section);
    if (view) {
      const query = new URLSearchParams(search);
      await view({root, subject: decoded(subject), query, caller, signal, cameFrom,
        memory: bookmark.memory, reload: navigate});
    } else {
      fill(root, heading('Not found'), empty('There is no such page'));
    }
  } catch (error) {
    if (!signal.aborted) {
      // The view may have started to poll before it failed.
      visiting.abort();
      showFailure(root, error);
    }
  }
  return !signal.aborted;
}

async function navigate() {
  await visit([loading()]);
}

/**
 * @param {number} place
 * @param {boolean} isNew
 */
async function arrive(place, isNew) {
  markPlace(bookmark);
  const isFirst = bookmarks.size === 0;
  bookmark = !isNew && bookmarks.get(place) || newBookmark();
  bookmarks.set(place, bookmark);
  if (!isFirst) {
    main.focus();
    window.scrollTo(0, 0);
  }
  if (await visit([loading()])) {
    returnToPlace(bookmark);
  }
}

/** Notices an outage, its end and a revoked token, whatever the view is doing. */
async function keepWatch() {
  for (;;) {
    await pause();
    const status = await whoAmI().then(() => 200, statusOf);
    if (status === 401 && state !== 'sign_in') {
      navigate();
    } else if (status === 200 && state === 'unreachable') {
      // The failure stays in view, so that one that lasts does not flicker.
      visit([...main.firstElementChild?.childNodes ?? []]);
    }
  }
}

followAddress(arrive);
// A file that misses its drop zone would otherwise replace the page.
for (const type of ['dragover', 'drop']) {
  window.addEventListener(type, (event) => {
    if (!(event.target instanceof HTMLInputElement)) {
      event.preventDefault();
    }
  });
}
keepWatch();
