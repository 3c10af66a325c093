// A zoomable plot of signals against time. The y axis fits what is in view.

const MARGIN = { left: 62, right: 14, top: 8, bottom: 24 };
const [DASHED, DOTS] = [1, 2]; // plots.Style
const EVENT_COLOURS = { '': FAINT, good: '#0a8a5f', warning: '#b87d00', bad: '#cc3b2e' };
const HELP = 'Drag to zoom, shift-drag to pan, double-click to reset. Click a name to hide its signal.';

class TimePlot {
  constructor(figure, spec, axis) {
    Object.assign(this, { figure, axis, events: spec.events, canvas: figure.querySelector('canvas') });
    this.series = spec.series.map(series => ({
      ...series,
      times: Float64Array.from(loadArray(series.times), time => time + series.origin),
      values: loadArray(series.values),
    }));
    for (const series of this.series) {
      addLegendEntry(figure, series, ['2px solid', '2px dashed', '3px dotted'][series.style], () => this.invalidate());
    }
    this.listenToButtons();
    this.listenToPointer();
    new ResizeObserver(() => this.invalidate()).observe(this.canvas);
  }

  get right() { return this.canvas.clientWidth - MARGIN.right; }
  get bottom() { return this.canvas.clientHeight - MARGIN.bottom; }

  timeAt(event) {
    const fraction = (event.clientX - this.canvas.getBoundingClientRect().left - MARGIN.left) / (this.right - MARGIN.left);
    return this.axis.from + clamp(fraction, 0, 1) * (this.axis.to - this.axis.from);
  }

  listenToButtons() {
    const axis = this.axis;
    const actions = {
      in: () => axis.zoom(0.5),
      out: () => axis.zoom(2),
      earlier: () => axis.pan((axis.from - axis.to) / 2),
      later: () => axis.pan((axis.to - axis.from) / 2),
      reset: () => axis.reset(),
    };
    for (const button of this.figure.querySelectorAll('[data-action]')) {
      button.addEventListener('click', actions[button.dataset.action]);
    }
  }

  listenToPointer() {
    const { axis, canvas } = this;
    canvas.addEventListener('pointerdown', event => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.drag = { time: this.timeAt(event), clientX: event.clientX, pans: event.shiftKey };
      axis.point(this.drag.time);
    });
    canvas.addEventListener('pointermove', event => {
      if (this.drag?.pans) axis.pan(this.drag.time - this.timeAt(event));
      axis.point(this.timeAt(event));
    });
    canvas.addEventListener('pointerup', event => {
      const drag = this.drag, time = this.timeAt(event);
      this.drag = null;
      if (!drag || drag.pans || Math.abs(event.clientX - drag.clientX) < 5 || time === drag.time) return;
      axis.cursor = null;
      axis.show(Math.min(drag.time, time), Math.max(drag.time, time));
    });
    canvas.addEventListener('pointercancel', () => { this.drag = null; axis.point(null); });
    canvas.addEventListener('mouseleave', () => axis.point(null));
    canvas.addEventListener('dblclick', () => axis.reset());
    canvas.addEventListener('wheel', event => {
      if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      axis.zoom(Math.exp(clamp(event.deltaY, -50, 50) / 100), this.timeAt(event));
    }, { passive: false });
  }

  invalidate() {
    this.pending ||= requestAnimationFrame(() => { this.pending = 0; this.draw(); });
  }

  // Redraws the signals only if the view has changed: the pointer moves far more often.
  draw() {
    const { axis, canvas } = this;
    if (!canvas.clientWidth) return;
    const view = [axis.from, axis.to, canvas.clientWidth, devicePixelRatio, this.series.map(series => series.hidden)].join();
    const context = freshContext(canvas);
    if (view !== this.view) {
      this.view = view;
      this.drawView(context);
      this.picture = Object.assign(document.createElement('canvas'), { width: canvas.width, height: canvas.height });
      this.picture.getContext('2d').drawImage(canvas, 0, 0);
    } else {
      context.drawImage(this.picture, 0, 0, canvas.clientWidth, canvas.clientHeight);
    }
    this.drawCursor(context);
    this.figure.querySelector('.hint').textContent = this.readout();
    Object.assign(this.figure.dataset, { from: axis.from, to: axis.to, group: axis.plots[0].index });
  }

  get index() { return [...document.querySelectorAll('.timeplot')].indexOf(this.figure); }

  // Returns the indices of the samples in view, and of one more on either side.
  inView({ times }) {
    return [Math.max(bisect(times, this.axis.from) - 1, 0), Math.min(bisect(times, this.axis.to) + 1, times.length)];
  }

  valueRange(shown) {
    let low = Infinity, high = -Infinity;
    for (const series of shown) {
      const [first, end] = this.inView(series);
      for (const value of series.values.subarray(first, end)) {
        if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
    if (low > high) return [-1, 1];
    const margin = (high - low) * 0.06 || Math.abs(high) * 0.1 || 1;
    return [low - margin, high + margin * (this.events.length ? 2.6 : 1)]; // room for the events' labels
  }

  drawView(context) {
    const { axis, right, bottom } = this, shown = this.series.filter(series => !series.hidden);
    const [low, high] = this.valueRange(shown);
    this.x = time => MARGIN.left + (time - axis.from) / (axis.to - axis.from) * (right - MARGIN.left);
    this.y = value => bottom - (value - low) / (high - low) * (bottom - MARGIN.top);
    this.drawAxes(context, low, high);
    context.save();
    context.beginPath();
    context.rect(MARGIN.left, MARGIN.top, right - MARGIN.left, bottom - MARGIN.top);
    context.clip();
    this.drawEvents(context);
    for (const series of shown) this.drawSeries(context, series);
    context.restore();
  }

  drawAxes(context, low, high) {
    const { axis, right, bottom } = this;
    Object.assign(context, { fillStyle: FAINT, textAlign: 'right', textBaseline: 'middle' });
    for (const value of roundValues(low, high, 6)) {
      const y = Math.round(this.y(value)) + 0.5;
      strokeThrough(context, [[MARGIN.left, y], [right, y]], GRID, 1);
      context.fillText(formatNumber(value, 8), MARGIN.left - 6, y, MARGIN.left - 8);
    }
    context.textAlign = 'center';
    for (const time of roundValues(axis.from, axis.to, Math.max((right - MARGIN.left) / 75, 5))) {
      const x = Math.round(this.x(time)) + 0.5, label = `${Number(time.toPrecision(14))} s`;
      strokeThrough(context, [[x, MARGIN.top], [x, bottom]], GRID, 1);
      context.fillText(label, Math.min(x, right + MARGIN.right - context.measureText(label).width / 2), bottom + 14);
    }
    strokeThrough(context, [[MARGIN.left, bottom + 0.5], [right, bottom + 0.5]], FAINT, 1);
  }

  drawEvents(context) {
    const height = this.bottom - MARGIN.top;
    let freeFrom = 0; // labels that would overlap are left to the readout
    Object.assign(context, { textAlign: 'left', textBaseline: 'top' });
    for (const event of this.events) {
      const left = this.x(event.from), right = this.x(Math.max(event.from, event.to));
      if (right < MARGIN.left || left > this.right) continue;
      context.fillStyle = EVENT_COLOURS[event.level] ?? FAINT;
      context.globalAlpha = right - left > 3 ? 0.14 : 0.7;
      context.fillRect(left, MARGIN.top, Math.max(right - left, 1), height);
      context.globalAlpha = 1;
      const width = context.measureText(event.label).width;
      const x = Math.max(Math.min(left, this.right - width - 4), MARGIN.left) + 4;
      if (x < freeFrom) continue;
      context.fillText(event.label, x, MARGIN.top + 2);
      freeFrom = x + width + 8;
    }
  }

  // Returns the series' unbroken runs, with the lowest and highest point of each pixel's column.
  runs(series) {
    const [first, end] = this.inView(series), runs = [[]];
    let column = NaN, low, high;
    const flush = () => {
      if (low) runs.at(-1).push(...(low === high ? [low] : low[0] <= high[0] ? [low, high] : [high, low]));
      low = high = undefined;
    };
    for (let i = first; i < end; i++) {
      const point = [this.x(series.times[i]), this.y(series.values[i])];
      if (!Number.isFinite(point[1])) {
        flush();
        if (runs.at(-1).length) runs.push([]);
        continue;
      }
      if (Math.floor(point[0]) !== column) flush();
      column = Math.floor(point[0]);
      if (!low || point[1] < low[1]) low = point;
      if (!high || point[1] > high[1]) high = point;
    }
    flush();
    return runs;
  }

  drawSeries(context, series) {
    context.setLineDash(series.style === DASHED ? [6, 4] : []);
    context.fillStyle = series.colour;
    for (const run of this.runs(series)) {
      if (series.style !== DOTS && run.length > 1) strokeThrough(context, run, series.colour, 1.5);
      else for (const [x, y] of run) context.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
    }
  }

  drawCursor(context) {
    if (this.axis.cursor === null) return;
    const x = this.x(this.axis.cursor);
    strokeThrough(context, [[x, MARGIN.top], [x, this.bottom]], FAINT, 1);
    if (!this.drag || this.drag.pans) return;
    context.fillStyle = '#0072b226';
    context.fillRect(x, MARGIN.top, this.x(this.drag.time) - x, this.bottom - MARGIN.top);
  }

  readout() {
    const time = this.axis.cursor, slack = (this.axis.to - this.axis.from) / 300;
    if (time === null) return this.axis.plots[0] === this ? HELP : '';
    const values = this.series.filter(series => !series.hidden).map(({ name, times, values }) => {
      const next = bisect(times, time), nearest = time - times[next - 1] < times[next] - time || next === times.length ? next - 1 : next;
      const covered = time >= times[0] - slack && time <= times.at(-1) + slack;
      return `${name} ${formatNumber(covered ? values[nearest] : NaN, 5)}`;
    });
    const events = this.events.filter(event => time >= event.from - slack && time <= Math.max(event.from, event.to) + slack);
    return [`${time.toFixed(3)} s`, ...values, ...new Set(events.map(event => event.label))].join('  ·  ');
  }
}
