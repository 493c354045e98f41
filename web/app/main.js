import { address, getJSON, token } from './api.js';
import { showControls } from './controls.js';
import { byId, messageOf } from './dom.js';
import { MapView } from './map/map.js';
import { showTrouble, showWelcome } from './notices.js';
import { Panels } from './panels/panels.js';
import { Search } from './search.js';
import { onChange } from './state.js';
import { Timeline } from './timeline.js';
import { Catalog } from './view.js';

/** How often the server is asked for news, and how often while there is nothing to show. */
const POLL_MS = 30_000;
const IMPATIENT_POLL_MS = 3000;

const map = new MapView();
const panels = new Panels(map);
const timeline = new Timeline(() => map.drawn);
new Search((at) => map.reveal(at));

/** @type {Catalog | undefined} */
let catalog;
let pollTimer = 0;

function render() {
  if (!catalog) return;
  if (!catalog.published.length) {
    document.body.dataset.view = 'welcome';
    showWelcome(catalog.list);
    return;
  }
  const view = catalog.view();
  if (!view) {
    poll();
    return;
  }
  document.body.dataset.view = view.verifying ? 'verification' : 'forecast';
  document.title = `${view.model.name} ${view.variable.name.replaceAll('_', ' ')}${view.model.simulated ? ' (simulated)' : ''} · Fieldcast`;
  showControls(view);
  timeline.show(view);
  panels.show(view); // before the map, whose size it sets
  map.show(view, catalog.list.stations);
}

/** Asks what is published, so that a page left open shows each new run. */
async function poll() {
  let delay = IMPATIENT_POLL_MS;
  try {
    const fresh = new Catalog(await getJSON('v1/models'));
    await Promise.all([fresh.loadRuns(), map.configure()]);
    if (!fresh.published.length || fresh.view()) {
      catalog = fresh;
      showTrouble('');
      render();
      if (fresh.published.length) delay = POLL_MS;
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
