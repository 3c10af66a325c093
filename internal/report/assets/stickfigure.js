// An animated stick figure, seen without perspective from a direction that the reader drags.

function loadPoints(index) {
  const flat = loadArray(index);
  return Array.from({ length: flat.length / 3 }, (_, i) => flat.subarray(3 * i, 3 * i + 3));
}

class StickFigure {
  azimuth = -0.9; // rad, of the viewer about z
  elevation = 0.4; // rad above the floor
  frame = 0;

  constructor(figure, spec) {
    this.times = loadArray(spec.times);
    this.chains = spec.chains.map(chain => ({ ...chain, points: loadPoints(chain.points) }));
    this.surfaces = spec.surfaces.map(loadPoints);
    [this.canvas, this.button, this.slider, this.clock] =
      ['canvas', '.player button', 'input', 'output'].map(selector => figure.querySelector(selector));
    this.slider.max = this.times.length - 1;
    this.measure();
    for (const chain of this.chains) addLegendEntry(figure, chain, chain.thin ? '2px solid' : '4px solid', () => this.draw());
    this.listen();
    this.play(!matchMedia('(prefers-reduced-motion: reduce)').matches);
  }

  // Finds a sphere that holds the whole motion, so that the view stays still.
  measure() {
    const points = [...this.chains.map(chain => chain.points), ...this.surfaces].flat().filter(p => p.every(Number.isFinite));
    const extreme = pick => [0, 1, 2].map(i => points.reduce((best, p) => pick(best, p[i]), points[0]?.[i] ?? 0));
    const low = extreme(Math.min), high = extreme(Math.max);
    this.centre = low.map((value, i) => (value + high[i]) / 2);
    this.radius = Math.hypot(...high.map((value, i) => value - low[i])) / 2 || 1;
    this.floor = low[2];
  }

  listen() {
    const canvas = this.canvas;
    this.button.addEventListener('click', () => this.play(!this.playing));
    this.slider.addEventListener('input', () => {
      this.frame = Number(this.slider.value);
      this.play(false);
      this.draw();
    });
    canvas.addEventListener('pointerdown', event => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener('pointermove', event => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.azimuth -= event.movementX / 120;
      this.elevation = clamp(this.elevation + event.movementY / 120, -0.2, Math.PI / 2);
      this.draw();
    });
    new ResizeObserver(() => this.draw()).observe(canvas);
    new IntersectionObserver(entries => { this.visible = entries.at(-1).isIntersecting; }).observe(canvas);
  }

  play(playing) {
    cancelAnimationFrame(this.playing);
    this.playing = 0;
    this.button.textContent = playing ? 'Pause' : 'Play';
    if (!playing) return;
    const first = this.times[0], duration = this.times.at(-1) - first || 1;
    const started = performance.now() / 1000 - (this.times[this.frame] - first);
    const tick = () => {
      this.frame = Math.min(bisect(this.times, first + (performance.now() / 1000 - started) % duration), this.times.length - 1);
      if (this.visible) this.draw();
      this.playing = requestAnimationFrame(tick);
    };
    tick();
  }

  projection() {
    const { clientWidth: width, clientHeight: height } = this.canvas, pixelsPerMetre = 0.47 * Math.min(width, height) / this.radius;
    const [sinA, cosA, sinE, cosE] = [this.azimuth, this.elevation].flatMap(angle => [Math.sin(angle), Math.cos(angle)]);
    return point => {
      const [x, y, z] = this.centre.map((middle, i) => (point[i] - middle) * pixelsPerMetre);
      return [width / 2 - x * sinA + y * cosA, height / 2 - z * cosE + (x * cosA + y * sinA) * sinE];
    };
  }

  draw() {
    const context = freshContext(this.canvas), project = this.projection();
    context.lineCap = 'round';
    this.drawFloor(context, project);
    for (const polygon of this.surfaces) {
      strokeThrough(context, [...polygon, ...polygon.slice(0, 1)].map(project), '#858f9c', 1);
      context.fillStyle = '#858f9c38';
      context.fill();
    }
    for (const chain of this.chains.filter(chain => !chain.hidden)) this.drawChain(context, project, chain);
    this.slider.value = this.frame;
    this.clock.textContent = `${this.times[this.frame].toFixed(2)} s`;
  }

  drawFloor(context, project) {
    const [xs, ys] = [0, 1].map(i => roundValues(this.centre[i] - this.radius, this.centre[i] + this.radius, 12));
    for (const x of xs) strokeThrough(context, [ys[0], ys.at(-1)].map(y => project([x, y, this.floor])), GRID, 1);
    for (const y of ys) strokeThrough(context, [xs[0], xs.at(-1)].map(x => project([x, y, this.floor])), GRID, 1);
    context.fillStyle = FAINT;
    context.fillText(`grid ${formatNumber(xs[1] - xs[0], 2)} m`, 10, this.canvas.clientHeight - 10);
    context.fillText('+x', ...project([xs.at(-1) + this.radius / 12, this.centre[1], this.floor]));
    context.fillText('+y', ...project([this.centre[0], ys.at(-1) + this.radius / 12, this.floor]));
  }

  drawChain(context, project, chain) {
    const count = chain.points.length / this.times.length, end = (this.frame + 1) * count;
    if (chain.trail) {
      const path = chain.points.slice(0, end).filter((_, i) => i % count === count - 1);
      strokeThrough(context, path.map(project), chain.colour + '66', 1.2);
    }
    const points = chain.points.slice(end - count, end).map(project);
    strokeThrough(context, points, chain.colour, chain.thin ? 2 : 7);
    Object.assign(context, { lineWidth: 2, fillStyle: chain.thin ? chain.colour : '#fff' });
    for (const [x, y] of chain.thin ? points.slice(-1) : points) {
      context.beginPath();
      context.arc(x, y, chain.thin ? 3 : 4.5, 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
  }
}
