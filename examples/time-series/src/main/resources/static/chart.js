const COLORS = ['#c2410c', '#0f766e', '#7c3aed', '#475569'];
const LEFT = 84;
const RIGHT = 20;
const SHORTEST = 60;
const TICKS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600];
const HISTORY = 7200;

const element = id => document.getElementById(id);
const chart = element('chart');
const strips = element('strips');
const view = { end: 0, length: 600, live: true, sensors: [0, 1, 2] };
let status = null;
let series = [];
let loading = false;
let wanted = false;

async function ask(path, method = 'GET') {
  const reply = await fetch(path, { method });
  if (!reply.ok) throw new Error(await reply.text() || `the status is ${reply.status}`);
  return method === 'GET' && reply.json();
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
      status = await ask('status');
      keepInBounds();
      const range = `from=${Math.floor(view.end - view.length)}&until=${Math.ceil(view.end) + 1}`;
      series = await Promise.all(view.sensors.map(sensor => ask(`sensors/${sensor}?${range}`)));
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
  view.length = Math.max(SHORTEST, Math.min(view.length, HISTORY));
  view.end = view.live ? status.now : Math.min(status.now, Math.max(view.end, status.now - HISTORY + view.length));
}

function change(end, length) {
  if (!status) return;
  Object.assign(view, { end, length, live: end >= status.now });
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
  const { served, fetched, queries } = status.totals;
  element('counts').textContent = `This instance has served ${n(served)} readings, and fetched ${n(fetched)} in ${n(queries)} queries.`;
  status.watchlist.forEach(({ sensor, last, low, high }) => {
    const row = element('watchlist').rows[sensor] ?? addWatched(sensor);
    row.querySelector('input').checked = view.sensors.includes(sensor);
    row.cells[0].style.color = COLORS[view.sensors.indexOf(sensor)] ?? '';
    [last, low, high].forEach((level, i) => row.cells[i + 1].textContent = level.toFixed(1));
  });
}

// A fifth sensor takes the place of the first.
function addWatched(sensor) {
  const row = element('watchlist').insertRow();
  row.innerHTML = `<td><label><input type="checkbox" value="${sensor}"> sensor ${sensor}</label><td><td><td>`;
  row.querySelector('input').onchange = event => {
    const others = view.sensors.filter(other => other !== sensor);
    view.sensors = event.target.checked ? [...others, sensor].slice(-COLORS.length) : others;
    load();
  };
  return row;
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
  series.forEach(({ levels }, row) => {
    const points = Object.entries(levels).flatMap(([at, level]) =>
      at < from || at > view.end ? [] : `${x(at).toFixed(1)},${y(level).toFixed(1)}`);
    add(chart, 'polyline', { class: 'line', stroke: COLORS[row], points: points.join(' ') });
  });
}

function drawStrips() {
  const oldest = status.now - HISTORY;
  const x = time => scale(oldest, status.now)(Math.max(oldest, Math.min(time, status.now)));
  const bar = (kind, first, last, y, height) =>
    add(strips, 'rect', { class: kind, x: x(first), width: Math.max(2, x(last) - x(first)), y, height });
  strips.replaceChildren();
  series.forEach(({ sensor, fetched }, row) => {
    const top = 4 + 28 * row;
    add(strips, 'text', { class: 'name', x: 0, y: top + 15, style: `fill: ${COLORS[row]}` }, `sensor ${sensor}`);
    bar('track', oldest, status.now, top, 22);
    fetched.forEach(({ from, until }) => bar('fetched', from, until, top + 4, 14));
  });
  const height = 28 * series.length;
  bar('view', view.end - view.length, view.end, 1, height);
  add(strips, 'text', { x: LEFT, y: height + 18 }, clockTime(oldest));
  add(strips, 'text', { x: LEFT + plotWidth(), y: height + 18, 'text-anchor': 'end' }, clockTime(status.now));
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
chart.addEventListener('dblclick', event => {
  const box = chart.getBoundingClientRect();
  const bottom = chart.clientHeight - 24;
  const at = Math.round(view.end - view.length * (1 - (event.clientX - box.left - LEFT) / plotWidth()));
  const level = Math.max(0, Math.min(100, Math.round(100 * (bottom - event.clientY + box.top) / (bottom - 8))));
  if (view.sensors.length === 0) return;
  ask(`sensors/${view.sensors[0]}/${at}?level=${level}`, 'PUT')
    .then(load, failure => element('error').textContent = `Not corrected: ${failure.message}`);
});
addEventListener('resize', () => status && draw());
setInterval(() => load(), 500);
load();
