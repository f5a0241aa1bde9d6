const COLORS = ['#c2410c', '#0f766e', '#7c3aed', '#475569'];
const LEFT = 84;
const RIGHT = 90;
const SHORTEST = 60;
const TICKS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600];
const RESULTS = { FULL_HIT: 'hit', PARTIAL_HIT: 'partial hit', MISS: 'miss' };

const element = id => document.getElementById(id);
const chart = element('chart');
const strips = element('strips');
const view = { end: 0, length: 600, live: true, firstSensor: 0 };
let status = null;
let series = [];
let loading = false;
let wanted = false;

async function get(path) {
  const reply = await fetch(path);
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

// One load runs at a time. Whatever changes meanwhile leads to one more.
async function load() {
  wanted = true;
  if (loading) return;
  loading = true;
  chart.setAttribute('aria-busy', true);
  try {
    while (wanted) {
      wanted = false;
      status = await get('status');
      keepInBounds();
      const range = `from=${Math.floor(view.end - view.length)}&to=${Math.ceil(view.end)}`;
      const sensors = COLORS.map((_, i) => view.firstSensor + i).filter(sensor => sensor < status.sensors);
      series = await Promise.all(sensors.map(sensor => get(`series?sensor=${sensor}&${range}`)));
      status = await get('status');
      element('error').textContent = '';
      draw();
    }
  } catch (failure) {
    element('error').textContent = `No new data: ${failure.message}`;
  } finally {
    loading = false;
    chart.setAttribute('aria-busy', false);
  }
}

function keepInBounds() {
  view.length = Math.max(SHORTEST, Math.min(view.length, status.newest - status.oldest, 4 * 3600));
  view.end = view.live ? status.newest : Math.min(status.newest, Math.max(view.end, status.oldest + view.length));
}

function change(end, length) {
  if (!status) return;
  Object.assign(view, { end, length, live: end >= status.newest });
  keepInBounds();
  draw();
  load();
}

// A live chart stays live. Any other keeps the time under the pointer where it is.
function zoom(factor, share = 0.5) {
  const length = Math.max(SHORTEST, view.length * factor);
  change(view.live ? Infinity : view.end + (length - view.length) * (1 - share), length);
}

function add(parent, tag, attributes, text = '') {
  const shape = document.createElementNS('http://www.w3.org/2000/svg', tag);
  Object.entries(attributes).forEach(([name, value]) => shape.setAttribute(name, value));
  shape.textContent = text;
  parent.append(shape);
}

const plotWidth = () => chart.clientWidth - LEFT - RIGHT;
const scale = (from, to) => time => LEFT + (time - from) / (to - from) * plotWidth();
const clockTime = (time, seconds) => new Date(time * 1000).toTimeString().slice(0, seconds ? 8 : 5);

function draw() {
  drawChart();
  drawStrips();
  element('live').setAttribute('aria-pressed', view.live);
  const n = value => value.toLocaleString('en');
  element('counts').textContent =
    `${n(status.hits)} hits, ${n(status.partialHits)} partial hits, ${n(status.misses)} misses. ` +
    `${n(status.served)} points served, ${n(status.fetched)} fetched in ${n(status.queries)} queries. ` +
    `${n(status.items)} of ${n(status.maxItems)} items held, in ${n(status.series)} series.`;
  const choice = element('sensors');
  for (let first = choice.length * COLORS.length; first < status.sensors; first += COLORS.length) {
    choice.add(new Option(`${first} to ${Math.min(first + COLORS.length, status.sensors) - 1}`, first));
  }
}

function drawChart() {
  const from = view.end - view.length;
  const x = scale(from, view.end);
  const bottom = chart.clientHeight - 24;
  const y = level => bottom - level / 100 * (bottom - 8);
  chart.replaceChildren();
  Object.assign(chart.dataset, { from: Math.round(from), to: Math.round(view.end) });
  for (let level = 0; level <= 100; level += 25) {
    add(chart, 'line', { class: 'grid', x1: LEFT, x2: x(view.end), y1: y(level), y2: y(level) });
    add(chart, 'text', { x: LEFT - 8, y: y(level) + 4, 'text-anchor': 'end' }, level);
  }
  const tick = TICKS.find(step => view.length / step <= plotWidth() / 90) ?? TICKS.at(-1);
  for (let time = Math.ceil(from / tick) * tick; time <= view.end; time += tick) {
    add(chart, 'line', { class: 'grid', x1: x(time), x2: x(time), y1: y(100), y2: bottom });
    add(chart, 'text', { x: x(time), y: bottom + 17, 'text-anchor': 'middle' }, clockTime(time, tick < 60));
  }
  if (status.edge < view.end) {
    const start = x(Math.max(from, status.edge));
    add(chart, 'rect', { class: 'edge', x: start, width: x(view.end) - start, y: y(100), height: bottom - y(100) });
  }
  series.forEach(({ first, levels }, row) => {
    const points = levels.flatMap((level, i) =>
      first + i < from || first + i > view.end ? [] : `${x(first + i).toFixed(1)},${y(level).toFixed(1)}`);
    add(chart, 'polyline', { class: 'line', stroke: COLORS[row], points: points.join(' ') });
  });
}

function drawStrips() {
  const x = scale(status.oldest, status.newest + 1);
  const bar = (kind, first, last, y, height) =>
    add(strips, 'rect', { class: kind, x: x(first), width: Math.max(2, x(last + 1) - x(first)), y, height });
  strips.replaceChildren();
  series.forEach(({ sensor, result, cached, fetched }, row) => {
    const top = 4 + 28 * row;
    add(strips, 'text', { class: 'name', x: 0, y: top + 15, style: `fill: ${COLORS[row]}` }, `sensor ${sensor}`);
    bar('track', status.oldest, status.newest, top, 22);
    cached.forEach(([first, last]) => bar('cached', first, last, top, 13));
    fetched.forEach(([first, last]) => bar('fetched', first, last, top + 13, 9));
    add(strips, 'text', { class: 'result', x: LEFT + plotWidth() + 10, y: top + 15 }, RESULTS[result]);
  });
  const height = 28 * series.length;
  bar('edge', status.edge, status.newest, 1, height);
  bar('view', view.end - view.length, view.end, 1, height);
  add(strips, 'text', { x: LEFT, y: height + 18 }, clockTime(status.oldest));
  add(strips, 'text', { x: LEFT + plotWidth(), y: height + 18, 'text-anchor': 'end' }, clockTime(status.newest));
}

let grip = null;
chart.addEventListener('pointerdown', event => {
  grip = { x: event.clientX, end: view.end };
  chart.setPointerCapture(event.pointerId);
});
chart.addEventListener('pointermove', event => {
  if (grip) change(grip.end + (grip.x - event.clientX) / plotWidth() * view.length, view.length);
});
chart.addEventListener('lostpointercapture', () => grip = null);
chart.addEventListener('wheel', event => {
  event.preventDefault();
  const share = (event.clientX - chart.getBoundingClientRect().left - LEFT) / plotWidth();
  zoom(1.25 ** Math.sign(event.deltaY), Math.max(0, Math.min(1, share)));
}, { passive: false });
element('earlier').onclick = () => change(view.end - view.length / 2, view.length);
element('later').onclick = () => change(view.end + view.length / 2, view.length);
element('zoom-in').onclick = () => zoom(0.5);
element('zoom-out').onclick = () => zoom(2);
element('live').onclick = () => change(Infinity, view.length);
element('sensors').onchange = event => {
  view.firstSensor = Number(event.target.value);
  load();
};
addEventListener('resize', () => status && draw());
setInterval(() => view.live && load(), 500);
load();
