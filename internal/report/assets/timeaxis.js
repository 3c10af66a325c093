// The range of time that a group of plots shows, and the pointer's place in it.
class TimeAxis {
  plots = [];
  first = Infinity;
  last = -Infinity;
  cursor = null;

  add(plot) {
    this.plots.push(plot);
    for (const { times } of plot.series.filter(series => series.times.length)) {
      this.first = Math.min(this.first, times[0]);
      this.last = Math.max(this.last, times.at(-1));
    }
  }

  reset() {
    if (this.first > this.last) [this.first, this.last] = [0, 1];
    if (this.first === this.last) [this.first, this.last] = [this.first - 0.5, this.last + 0.5];
    this.show(this.first, this.last);
  }

  show(from, to) {
    const whole = this.last - this.first, span = clamp(to - from, whole * 1e-6, whole);
    this.from = clamp(from, this.first, this.last - span);
    this.to = this.from + span;
    this.redraw();
  }

  zoom(factor, centre = (this.from + this.to) / 2) {
    this.show(centre - (centre - this.from) * factor, centre + (this.to - centre) * factor);
  }

  pan(seconds) {
    this.show(this.from + seconds, this.to + seconds);
  }

  point(time) {
    this.cursor = time;
    this.redraw();
  }

  redraw() {
    for (const plot of this.plots) plot.invalidate();
  }
}
