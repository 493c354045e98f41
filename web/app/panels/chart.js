import { el, fill } from '../dom.js';
import { HOUR_MS, number, timeParts, zoneOffset } from '../format.js';

export const COLORS = {
  ink: '#1c2733', muted: '#586675', grid: '#e9edf1', chosen: 'rgb(28 39 51 / 6%)', median: '#154a7c', raw: '#c2691c', flag: '#c4281b',
  faintRaw: 'rgb(194 105 28 / 38%)', outer: '#d9e7f4', middle: '#b4cfe9', inner: '#85b0d9',
};

const TICK_STEPS = Array.from({ length: 20 }, (_, i) => [1, 2, 5].map((multiple) => Number(`${multiple}e${i - 6}`))).flat();

/**
 * @typedef {object} Plot What a chart shows.
 * @property {string} label says the same to a screen reader
 * @property {number[]} x the range; times are in milliseconds
 * @property {number[]} y the range
 * @property {(pen: Pen) => void} draw
 * @property {boolean} [time] whether x is time
 * @property {boolean} [unlabelled] whether it leaves the labels of x to a chart below
 * @property {(value: number) => string} [xLabel]
 * @property {(value: number) => string} [yLabel]
 * @property {[string, string, string?][]} [keys] the label, colour and shape of each
 * @property {(x: number) => string} [describe] the text for the pointer's place
 * @property {(x: number) => void} [onPick]
 */

/** Draws in a chart's own coordinates. Widths are in CSS pixels. */
export class Pen {
  #plot;

  /** @param {uPlot} plot */
  constructor(plot) {
    this.#plot = plot;
    /** The length on the x axis of one CSS pixel. */
    this.pixel = plot.posToVal(1, 'x') - plot.posToVal(0, 'x');
  }

  /** @param {number[]} point */
  #at([x, y]) {
    return /** @type {const} */ ([this.#plot.valToPos(x, 'x', true), this.#plot.valToPos(y, 'y', true)]);
  }

  /** @param {number[][]} points */
  #path(points) {
    const path = new Path2D();
    for (const point of points) path.lineTo(...this.#at(point));
    return path;
  }

  /**
   * @param {number[][]} points
   * @param {string} color
   * @param {number} width
   * @param {boolean} dashed
   */
  line(points, color, width = 1, dashed = false) {
    const { ctx } = this.#plot;
    Object.assign(ctx, { strokeStyle: color, lineWidth: width * uPlot.pxRatio, lineJoin: 'round' });
    ctx.setLineDash(dashed ? [4 * uPlot.pxRatio, 3 * uPlot.pxRatio] : []);
    ctx.stroke(this.#path(points));
  }

  /**
   * @param {number[][]} points
   * @param {string} color
   */
  shape(points, color) {
    this.#plot.ctx.fillStyle = color;
    this.#plot.ctx.fill(this.#path(points));
  }

  /**
   * @param {number[]} x from and to
   * @param {number[]} y from and to
   * @param {string} color
   */
  box([left, right], [bottom, top], color) {
    this.shape([[left, bottom], [left, top], [right, top], [right, bottom]], color);
  }

  /**
   * @param {number[]} point
   * @param {string} color
   * @param {number} radius
   */
  dot(point, color, radius) {
    const { ctx } = this.#plot;
    ctx.fillStyle = color;
    ctx.beginPath();
    ctx.arc(...this.#at(point), radius * uPlot.pxRatio, 0, 2 * Math.PI);
    ctx.fill();
  }
}

/**
 * Returns the range of some values, with room to spare. One of values that are never negative stops at zero.
 * @param {number[]} values
 * @param {number} [floor]
 */
export function rangeOf(values, floor = -Infinity) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const spare = 0.06 * (high - low) || 1;
  return [Math.max(low - spare, floor), high + spare];
}

/**
 * Returns the item whose x is nearest.
 * @template {{x: number}} T
 * @param {T[]} items
 * @param {number} x
 */
export const nearest = (items, x) => items.reduce((best, item) => (Math.abs(item.x - x) < Math.abs(best.x - x) ? item : best));

/**
 * Returns round times in the chosen zone, with their labels.
 * @param {number[]} range
 * @param {number} most
 */
function timeTicks([from, to], most) {
  const hours = [1, 3, 6, 12, 24, 48, 96, 168, 336, 720, 1440].find((each) => (to - from) / (each * HOUR_MS) <= most) ?? 8760;
  const step = hours * HOUR_MS;
  const ticks = new Map();
  for (let wall = Math.ceil((from + zoneOffset(from)) / step) * step; wall - zoneOffset(wall) <= to; wall += step) {
    const { weekday, day, month, clock } = timeParts(wall, 0);
    const date = to - from > 240 * HOUR_MS ? `${day} ${month}` : `${weekday} ${day}`;
    ticks.set(wall - zoneOffset(wall), clock === '00:00' ? date : clock);
  }
  return ticks;
}

/** A chart that is redrawn in place. uPlot gives it axes and a cursor; its Plot draws the rest. */
export class Chart {
  #holder = el('div', { role: 'img' });
  #caption = el('figcaption');
  element = el('figure', { className: 'chart' }, this.#holder, this.#caption);
  /** @type {Plot} */
  #plot = { label: '', x: [0, 1], y: [0, 1], draw() {} };
  #chart;

  /**
   * @param {number} height
   * @param {string} [group] charts of one group share their cursor
   */
  constructor(height, group) {
    const axis = {
      stroke: COLORS.muted, font: `11px ${getComputedStyle(document.body).fontFamily}`, gap: 3, incrs: TICK_STEPS,
      ticks: { show: false }, grid: { stroke: COLORS.grid, width: 1 },
    };
    const times = () => timeTicks(this.#plot.x, this.#holder.clientWidth / 62);
    const label = (/** @type {number} */ x) => (this.#plot.time ? times().get(x) : (this.#plot.xLabel ?? number)(x));
    this.#chart = new uPlot({
      width: 300, height, padding: [8, 22, 0, 0], legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false }, ...(group && { sync: { key: group } }) },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: { time: false, range: () => [this.#plot.x[0], this.#plot.x[1]] }, y: { range: () => [this.#plot.y[0], this.#plot.y[1]] } },
      axes: [
        {
          ...axis, size: () => (this.#plot.unlabelled ? 6 : 20), space: 42,
          splits: (_chart, _axis, low, high, step) => (this.#plot.time ? [...times().keys()] : multiples(low, high, step)),
          values: (_, splits) => splits.map((x) => (this.#plot.unlabelled ? '' : label(x))),
        },
        { ...axis, size: 40, space: 22, values: (_, splits) => splits.map((y) => (this.#plot.yLabel ?? number)(y)) },
      ],
      hooks: { draw: [(chart) => this.#draw(chart)], setCursor: [(chart) => this.#explain(chart)] },
    }, [[0, 1], [0, 1]], this.#holder);
    this.#chart.over.onclick = (event) => this.#plot.onPick?.(this.#chart.posToVal(event.offsetX, 'x'));
    new ResizeObserver(() => this.#holder.clientWidth && this.#chart.setSize({ width: this.#holder.clientWidth, height })).observe(this.#holder);
  }

  /** @param {Plot} plot */
  show(plot) {
    this.#plot = plot;
    this.#holder.ariaLabel = plot.label;
    this.#chart.over.style.cursor = plot.onPick ? 'pointer' : '';
    this.#chart.setData([plot.x, plot.y]);
    this.#explain(this.#chart);
  }

  /** @param {uPlot} chart */
  #draw(chart) {
    const { ctx, bbox } = chart;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height + 2);
    ctx.clip();
    this.#plot.draw(new Pen(chart));
    ctx.restore();
  }

  /**
   * Captions the chart with the numbers under the pointer, or else with its keys.
   * @param {uPlot} chart
   */
  #explain(chart) {
    const left = chart.cursor.left ?? -1;
    const text = left >= 0 && this.#plot.describe?.(chart.posToVal(left, 'x'));
    this.#caption.style.minHeight = text ? `${this.#caption.offsetHeight}px` : ''; // so that nothing below it jumps
    fill(this.#caption, ...(text ? [text] : (this.#plot.keys ?? []).map(([label, color, className = '']) => {
      const swatch = el('i', { className });
      swatch.style.background = color;
      return el('span', { className: 'key' }, swatch, label);
    })));
  }
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} step
 */
function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
