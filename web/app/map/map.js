import { getJSON, Newest } from '../api.js';
import { byId, changeDetector, messageOf } from '../dom.js';
import { amount, chance, signed } from '../format.js';
import { showBadges } from '../notices.js';
import { NOTHING_PICKED, numberIn, positionsIn, positionsText, record, state, update } from '../state.js';
import { revisions, runQuery, thisMinute } from '../view.js';
import { Dots, stationDots } from './dots.js';
import { Field } from './field.js';
import { Geography } from './geography.js';
import { Labels } from './labels.js';
import { offerScales, showLegend } from './legend.js';
import { Pointer } from './pointer.js';
import { showIssued, showWeights } from './provenance.js';
import { Frame } from './sheet.js';
import { nearLongitude, Sketch } from './sketch.js';

/** @import { Dot } from './dots.js' */
/** @import { View } from '../view.js' */
/** @import { Legend, Report, Settings } from '../types.js' */

/** How near a station a click must be, in pixels. */
const REACH = 6;

/**
 * Names a station, with what it observed and what the checks found.
 * @param {View} view
 * @param {Dot} dot
 * @param {Report[]} reports
 */
function stationText({ unit, findings }, { id, label }, reports) {
  const report = reports.find((each) => each.id === id);
  const kinds = new Set(findings.filter(({ station }) => station === id).map(({ kind }) => kind.replaceAll('_', ' ')));
  return [
    label,
    report && `observed ${amount(report.observed, unit)}`,
    report?.error !== undefined && `error ${signed(report.error, unit.digits)}`,
    kinds.size > 0 && `doubted: ${[...kinds].join(', ')}`,
  ].filter(Boolean).join(' · ');
}

/** The map with all that lies on it. */
export class MapView {
  #map = L.map('map', { zoomControl: false, attributionControl: false, zoomSnap: 0.25, minZoom: 1, maxZoom: 14, trackResize: false });
  #geography = new Geography(this.#map);
  #field = new Field(this.#map);
  #dots = new Dots(this.#map);
  #labels = new Labels(this.#map);
  #sketch = new Sketch(this.#map);
  #pointer = new Pointer(this.#map, (at) => this.#describe(at));
  #pin = L.marker([0, 0], { icon: L.divIcon({ className: 'pin', iconSize: [13, 13] }), interactive: false, keyboard: false });
  #changes = {
    extent: changeDetector(), stations: changeDetector(), field: changeDetector(), frame: changeDetector(), reports: changeDetector(), labels: changeDetector(),
  };
  #reportRequests = new Newest();
  /** @type {Promise<Report[]>} What the stations observed at the time on show. */
  #reports = Promise.resolve([]);
  /** @type {string | undefined} */
  #issued;
  /** @type {Settings | undefined} */
  #settings;
  /** @type {View | undefined} */
  #view;
  /** @type {Dot[]} */
  #stations = [];
  /** @type {{dots: Dot[], legend: Legend} | undefined} */
  #scores;
  /** @type {string[]} */
  #warnings = [];
  #failure = '';
  #labelTurn = 0;
  #fieldDrawn = Promise.resolve();
  /** The state's position of the map, as last written or followed. */
  #position = '';
  /** Resolves once the layer that was last asked for is on the map, with its numbers. */
  drawn = Promise.resolve();

  constructor() {
    const map = this.#map;
    const container = map.getContainer();
    L.control.zoom({ position: 'topright' }).addTo(map);
    map.on('moveend', () => this.#moved());
    map.on('click', ({ latlng }) => this.#pick(latlng));
    container.addEventListener('keydown', (event) => event.key === 'Enter' && event.target === container && this.#pick(map.getCenter()));
    // After a click the arrow keys step through time; they pan only when the keyboard came here.
    container.addEventListener('pointerup', () => setTimeout(() => container.blur()));
    new ResizeObserver(() => this.#view && map.invalidateSize({ animate: false })).observe(container);
  }

  /** Applies the server's settings, once. */
  async configure() {
    if (this.#settings) return;
    /** @type {Settings} */
    const settings = await getJSON('viewer.json');
    if (this.#settings) return;
    this.#settings = settings;
    if (settings.basemap_url) L.tileLayer(settings.basemap_url).addTo(this.#map);
    this.#field.setOpacity(settings.basemap_url ? 0.72 : 1);
    this.#labels.named = !settings.basemap_url;
    Promise.all([this.#geography.load(), this.#labels.load()])
      .then(() => {
        this.#changes.frame();
        this.#changes.labels();
        this.#draw();
      })
      .catch((error) => this.#fail(error));
  }

  /**
   * @param {View} view
   * @param {number} stationCount tells when to fetch the stations again
   */
  show(view, stationCount) {
    const first = !this.#view;
    this.#view = undefined; // nothing is drawn while the map is being aimed
    this.#aim(view, first);
    this.#view = view;
    if (view.verifying) this.#sketch.cancel();
    if (this.#changes.stations(view.extent, stationCount)) this.#loadStations(view);
    const credits = [view.model.attribution, this.#settings?.basemap_attribution, 'Natural Earth', 'GeoNames'];
    byId('credits', HTMLElement).textContent = credits.filter(Boolean).join(' · ');
    offerScales(view, () => this.#field.rangeIn(this.#map));
    showWeights(view);
    this.#draw();
  }

  /**
   * Marks the picked place, or with none takes the mark away.
   * @param {L.LatLng | undefined} at
   */
  mark(at) {
    if (at) this.#pin.setLatLng(at).addTo(this.#map);
    else this.#pin.remove();
    if (this.#view) this.#placePin();
  }

  /**
   * Pans until a position is in view, clear of the buttons and the legend.
   * @param {L.LatLng} at
   */
  reveal(at) {
    this.#map.panInside(nearLongitude([at], this.#map.getCenter().lng)[0], { paddingTopLeft: [50, 60], paddingBottomRight: [50, 100] });
  }

  /**
   * Sets what the verification view shows at the stations.
   * @param {{dots: Dot[], legend: Legend} | undefined} scores
   */
  showScores(scores) {
    this.#scores = scores;
    this.#draw();
  }

  /**
   * Goes to the state's position, or to the extent when that is out of sight.
   * @param {View} view
   * @param {boolean} first
   */
  #aim({ extent: [west, south, east, north] }, first) {
    const map = this.#map;
    const bounds = L.latLngBounds([south, west], [north, east]);
    const newExtent = this.#changes.extent(west, south, east, north);
    const [zoomText, centreText = ''] = state.map.split('/');
    const [zoom, centre] = [numberIn(zoomText), positionsIn(centreText)[0]];
    const follow = state.map !== this.#position;
    map.invalidateSize({ animate: false });
    if (follow && zoom !== undefined && centre) map.setView(centre, zoom, { animate: false });
    else if (first || (newExtent && !bounds.contains(nearLongitude([map.getCenter()], (west + east) / 2)[0]))) map.fitBounds(bounds, { animate: false });
  }

  #moved() {
    this.#position = `${+this.#map.getZoom().toFixed(2)}/${positionsText([this.#map.getCenter().wrap()])}`;
    record({ map: this.#position });
    this.#draw();
  }

  #placePin() {
    this.#pin.setLatLng(nearLongitude([this.#pin.getLatLng()], this.#map.getCenter().lng)[0]);
  }

  /** Draws again whatever has changed. */
  #draw() {
    const view = this.#view;
    if (!view) return;
    const frame = new Frame(this.#map);
    if (this.#changes.frame(frame)) this.#geography.draw(frame);
    const stations = state.stations === 'off' ? [] : this.#stations;
    this.#dots.draw(view.verifying ? this.#scores?.dots ?? [] : stations, frame, new Set(view.findings.map((finding) => finding.station)));
    this.#sketch.show();
    this.#placePin();
    const layer = [runQuery(view), revisions(view), view.lead.lead_hours, view.layer, view.q, view.side, view.threshold, view.scale];
    const changed = this.#changes.field(frame, view.verifying || layer);
    if (view.verifying) {
      this.#field.clear(frame);
      byId('map', HTMLElement).ariaBusy = 'false';
      showLegend(this.#scores?.legend);
    } else if (changed || this.#failure) {
      this.#fieldDrawn = this.#drawField(view, frame);
    }
    const newReports = this.#askReports(view);
    if (this.#changes.labels(frame, view.verifying || layer) || newReports || this.#failure) this.drawn = this.#drawLabels(view, frame);
    showIssued(this.#issued);
    showBadges(view, this.#warnings, this.#failure);
  }

  /**
   * Fetches the observations of a time that has passed, and tells whether they are to change.
   * @param {View} view
   */
  #askReports(view) {
    const wanted = !view.verifying && state.stations !== 'off' && Date.parse(view.lead.time) <= Date.now();
    const query = { ...runQuery(view), lead: view.lead.lead_hours };
    if (!this.#changes.reports(wanted && [query, view.lead.revision, thisMinute()])) return false;
    const signal = this.#reportRequests.next();
    this.#reports = wanted ? getJSON('v1/observed', query, signal).then((reply) => reply.stations, () => []) : Promise.resolve([]);
    return true;
  }

  /**
   * @param {View} view
   * @param {Frame} frame
   */
  async #drawLabels(view, frame) {
    const turn = ++this.#labelTurn;
    const [reports] = await Promise.all([this.#reports, this.#fieldDrawn]);
    if (turn !== this.#labelTurn) return;
    byId('observed-key', HTMLElement).hidden = !reports.length;
    await this.#labels.draw(view, frame, (at) => this.#field.valueAt(at), reports);
  }

  /**
   * @param {View} view
   * @param {Frame} frame
   */
  async #drawField(view, frame) {
    const container = byId('map', HTMLElement);
    container.ariaBusy = 'true';
    try {
      const layer = await this.#field.draw(view, frame);
      if (!layer) return;
      this.#warnings = layer.tileSet.warnings;
      this.#issued = layer.tileSet.issued;
      this.#failure = '';
      showIssued(this.#issued);
      showLegend(layer.legend);
      showBadges(this.#view ?? view, this.#warnings, '');
    } catch (error) {
      showLegend(undefined);
      this.#fail(error);
    }
    container.ariaBusy = 'false';
    this.#pointer.refresh();
  }

  /** @param {View} view */
  async #loadStations(view) {
    try {
      const dots = await stationDots(view.extent);
      if (String(view.extent) === String(this.#view?.extent)) this.#stations = dots;
      this.#draw();
    } catch {
      this.#changes.stations(); // so that the next poll tries again
    }
  }

  /** @param {unknown} error */
  #fail(error) {
    this.#failure = messageOf(error);
    if (this.#view) showBadges(this.#view, [], this.#failure);
  }

  /** @param {L.LatLng} at */
  #pick(at) {
    if (this.#sketch.kind) {
      this.#sketch.add(at);
      return;
    }
    const station = this.#dots.near(at, this.#view?.verifying ? 2 * REACH : REACH);
    if (!station && this.#view?.verifying) return;
    update({ ...NOTHING_PICKED, ...(station ? { station: station.id } : { point: positionsText([at.wrap()]) }) });
    this.reveal(at);
  }

  /** @param {L.LatLng} at */
  async #describe(at) {
    const view = this.#view;
    const dot = this.#dots.near(at, REACH);
    const station = view && dot && stationText(view, dot, await this.#reports);
    const value = await this.#field.valueAt(at).catch(() => undefined);
    if (!view || value === undefined) return { station };
    return { station, value: view.layer === 'probability' ? chance(value) : amount(value, view.unit) };
  }
}
