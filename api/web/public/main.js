// The page's frame: which view to show, who is signed in, and whether the daemon answers.

import {ApiError, connection, pause, setToken, whoAmI} from './api.js';
import {fill, h} from './dom.js';
import {followAddress, mayLeave} from './leaving.js';
import {showCompare} from './views/compare.js';
import {showHistory} from './views/history.js';
import {showOverview} from './views/overview.js';
import {showPart} from './views/part.js';
import {showProcess} from './views/process.js';
import {showSetup} from './views/setup.js';
import {showSignIn} from './views/sign_in.js';
import {action, empty, failure, heading, loading} from './widgets.js';

/** @type {Map<string, (visit: import('./types.js').Visit) => Promise<void>>} */
const VIEWS = new Map([
  ['', showOverview],
  ['parts', showPart],
  ['process', showProcess],
  ['compare', showCompare],
  ['history', showHistory],
  ['setup', showSetup],
]);

const find = (/** @type {string} */ selector) =>
  /** @type {HTMLElement} */ (document.querySelector(selector));
const main = find('main');
const offline = find('#offline');

let visiting = new AbortController();
/** @type {'shown' | 'sign_in' | 'unreachable'} */
let state = 'shown';
let lastSection = '';

/** @param {unknown} error */
function statusOf(error) {
  return error instanceof ApiError ? error.status : null;
}

/** @param {?import('./types.js').Caller} caller */
function showSession(caller) {
  const signOut = () => {
    if (mayLeave()) {
      setToken(null);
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
  state = status === 0 ? 'unreachable' : 'shown';
  fill(root, heading(status === 404 ? 'Not found' : 'This view could not be shown'),
    failure(error), action('Try again', navigate));
}

async function navigate() {
  visiting.abort();
  visiting = new AbortController();
  const {signal} = visiting;
  const root = h('div', {class: 'stack'}, loading());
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
      await view({root, subject: decodeURIComponent(subject), query, caller, signal, cameFrom,
        reload: navigate});
    } else {
      fill(root, heading('Not found'), empty('There is no such page'));
    }
  } catch (error) {
    if (!signal.aborted) {
      showFailure(root, error);
    }
  }
}

/** Notices an outage, its end and a revoked token, whatever the view is doing. */
async function keepWatch() {
  for (;;) {
    await pause();
    const status = await whoAmI().then(() => 200, statusOf);
    if ((status === 401 && state !== 'sign_in') || (status === 200 && state === 'unreachable')) {
      navigate();
    }
  }
}

connection.addEventListener('lost', () => {
  if (offline.hidden) {
    offline.textContent = `No connection to meshwatch since ${new Date().toLocaleTimeString()}. ` +
      'What you see may be out of date. Trying again…';
    offline.hidden = false;
  }
});
connection.addEventListener('reached', () => {
  offline.hidden = true;
});
followAddress(() => {
  main.focus();
  window.scrollTo(0, 0);
  navigate();
});
// A file that misses its drop zone would otherwise replace the page.
for (const type of ['dragover', 'drop']) {
  window.addEventListener(type, (event) => {
    if (!(event.target instanceof HTMLInputElement)) {
      event.preventDefault();
    }
  });
}
navigate();
keepWatch();
