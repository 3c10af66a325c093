// What the time plots and the animations share, and the entry point.

const FAINT = '#5b6675';
const GRID = '#e3e7ec';
const FONT = '12px system-ui, "Liberation Sans", Arial, sans-serif';

const encodedArrays = JSON.parse(document.getElementById('arrays').textContent);

// Decodes one of the page's arrays: little-endian float32 in base64.
function loadArray(index) {
  const text = atob(encodedArrays[index]);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

function readSpec(figure) {
  return JSON.parse(figure.querySelector('script').textContent);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// Returns the index of the first of the rising values that is at least the target.
function bisect(values, target) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < target) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Returns about `count` round numbers from low to high.
function roundValues(low, high, count) {
  const rough = (high - low) / Math.max(count, 2);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find(factor => decade * factor >= rough) ?? 10);
  const values = [];
  for (let i = Math.ceil(low / step); i * step <= high && values.length <= count + 2; i++) values.push(i * step);
  return values;
}

function formatNumber(value, digits) {
  if (!Number.isFinite(value)) return '–';
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential().replace('+', '') : String(rounded);
}

// Clears a canvas, and returns a context that draws sharply in CSS pixels.
function freshContext(canvas) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(canvas.clientHeight * ratio);
  const context = canvas.getContext('2d');
  context.scale(ratio, ratio);
  context.font = FONT;
  context.lineJoin = 'round';
  return context;
}

function strokeThrough(context, points, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
}

// Adds a legend entry that shows and hides an item.
function addLegendEntry(figure, item, lineStyle, redraw) {
  if (!item.name) return;
  const button = document.createElement('button'), swatch = document.createElement('i');
  swatch.style.borderTop = `${lineStyle} ${item.colour}`;
  button.append(swatch, item.name);
  button.setAttribute('aria-pressed', 'true');
  button.addEventListener('click', () => {
    item.hidden = !item.hidden;
    button.setAttribute('aria-pressed', String(!item.hidden));
    redraw();
  });
  figure.querySelector('.legend').append(button);
}

function start() {
  const axes = new Map();
  for (const figure of document.querySelectorAll('.timeplot')) {
    const spec = readSpec(figure);
    if (!axes.has(spec.group)) axes.set(spec.group, new TimeAxis());
    axes.get(spec.group).add(new TimePlot(figure, spec, axes.get(spec.group)));
  }
  for (const axis of axes.values()) axis.reset();
  for (const figure of document.querySelectorAll('.animation')) new StickFigure(figure, readSpec(figure));
}
