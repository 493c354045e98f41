import { address, getJSON, token } from './api.js';
import { showControls } from './controls.js';
import { byId, messageOf } from './dom.js';
import { MapView } from './map/map.js';
import { showProgress, showTrouble, showWelcome } from './notices.js';
import { Panels } from './panels/panels.js';
import { Search } from './search.js';
import { onChange } from './state.js';
import { Timeline } from './timeline.js';
import { Catalog } from './view.js';

/** @import { Finding, Status } from './types.js' */

/** How often the server is asked for news, and how often while there is nothing to show or data is being fetched. */
const POLL_MS = 30_000;
const IMPATIENT_POLL_MS = 3000;

const map = new MapView();
const panels = new Panels(map);
const timeline = new Timeline(() => map.drawn);
const search = new Search((at) => map.reveal(at));

/** @type {Catalog | undefined} */
let catalog;
let pollTimer = 0;
let fetching = false;
let checking = false;
/** @type {Finding[]} */
let findings = [];

function render() {
  if (!catalog) return;
  if (!catalog.published.length) {
    document.body.dataset.view = 'welcome';
    showWelcome(catalog.list, fetching);
    return;
  }
  const view = catalog.view(findings);
  if (!view) {
    poll();
    return;
  }
  document.body.dataset.view = view.verifying ? 'verification' : 'forecast';
  document.title = `${view.model.name} ${view.variable.title.toLowerCase()}${view.model.simulated ? ' (simulated)' : ''} · Fieldcast`;
  showControls(view);
  search.extent = view.extent;
  timeline.show(view);
  panels.show(view); // before the map, whose size it sets
  map.show(view, catalog.list.stations);
}

/** Asks what is being downloaded. The map does without the answer. */
async function pollStatus() {
  /** @type {Status | undefined} */
  const status = await getJSON('v1/status').catch(() => undefined);
  fetching = showProgress(status?.sources ?? []);
}

/** Asks what the checks of the data found, which may take a while. */
async function pollFindings() {
  if (checking) return;
  checking = true;
  findings = await getJSON('v1/check').then((reply) => reply.findings, () => findings);
  checking = false;
  render();
}

/** Asks what is published, so that a page left open shows each new run. */
async function poll() {
  let delay = IMPATIENT_POLL_MS;
  try {
    const fresh = new Catalog(await getJSON('v1/models'));
    await Promise.all([fresh.loadRuns(), map.configure()]);
    if (!fresh.published.length || fresh.view(findings)) {
      catalog = fresh;
      showTrouble('');
      render();
      await pollStatus();
      if (!fresh.published.length) {
        render(); // the welcome depends on the downloads
      } else if (!fetching) {
        delay = POLL_MS;
        pollFindings();
      }
    }
  } catch (error) {
    showTrouble(`Not up to date: ${messageOf(error)}. Trying again.`);
  }
  clearTimeout(pollTimer);
  pollTimer = setTimeout(pollIfVisible, delay);
}

function pollIfVisible() {
  if (!document.hidden) poll();
}

byId('docs', HTMLAnchorElement).href = address('docs', { access_token: token ?? '' });
document.addEventListener('visibilitychange', pollIfVisible);
onChange(render);
poll();
