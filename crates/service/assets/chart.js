// One series with its error band, as SVG.

const MARGIN = { top: 10, right: 10, bottom: 26 };
/** About the width of a digit in an axis's labels, in pixels. */
const DIGIT = 7.5;

function add(parent, tag, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

export function formatNumber(number, digits = 4) {
  if (number === null) return "none";
  const options = Math.abs(number) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return number.toLocaleString("en", options);
}

/** A few round numbers, the first at or under `low` and the last at or over `high`. */
function ticks(low, high) {
  const rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step);
  const count = Math.max(Math.ceil(high / step) - first, 1);
  return Array.from({ length: count + 1 }, (_, at) => (first + at) * step);
}

/** Runs of consecutive rounds. The line breaks where a round is not open, rather than invent its value. */
function runs(points) {
  const found = [];
  points.forEach((point, at) => {
    if (points[at - 1]?.round !== point.round - 1) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

/** A round's time in UTC, with just the parts that tell this series' times apart. */
function labeller(points) {
  if (!points[0].time) return (point) => `round ${point.round}`;
  const days = (Date.parse(points.at(-1).time) - Date.parse(points[0].time)) / 86400e3;
  const [from, to] = days > 20 ? [0, 10] : days > 0.05 || days === 0 ? [5, 16] : [11, 19];
  return (point) => point.time.slice(from, to).replace("T", " ");
}

/**
 * Draws points `{round, time, value, low, high}` in `box`, at its present width. A `raw_value` is a dot.
 * `onPoint` hears of the point under the pointer, and of `null` when the pointer leaves.
 */
export function drawChart(box, all, onPoint) {
  const points = all.filter((point) => point.value !== null);
  box.replaceChildren();
  if (points.length === 0) return;
  const [width, height] = [box.clientWidth, box.clientWidth < 500 ? 210 : 290];
  const [first, last] = [points[0], points.at(-1)];
  const description = `Rounds ${first.round} to ${last.round}. The latest is ${formatNumber(last.value)}.`;
  const svg = add(box, "svg", { width, height, role: "img", "aria-label": description });

  const lows = points.map((point) => point.low ?? point.value);
  const raws = points.map((point) => point.raw_value ?? 0);
  const levels = ticks(Math.min(0, ...lows, ...raws), Math.max(0, ...raws, ...points.map((point) => point.high ?? point.value)));
  const left = 8 + DIGIT * Math.max(...levels.map((level) => formatNumber(level).length));
  const [across, down] = [width - left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (round) => left + across * (first === last ? 0.5 : (round - first.round) / (last.round - first.round));
  const y = (value) => MARGIN.top + (down * (levels.at(-1) - value)) / (levels.at(-1) - levels[0]);

  for (const level of levels) {
    add(svg, "line", { class: "rule", x1: left, x2: left + across, y1: y(level), y2: y(level) });
    add(svg, "text", { x: left - 8, y: y(level) + 4, "text-anchor": "end" }, formatNumber(level));
  }
  const label = labeller(points);
  const room = 1.8 * DIGIT * label(last).length;
  let free = -Infinity;
  for (const point of points.filter((point) => point === last || x(last.round) - x(point.round) >= room)) {
    if (x(point.round) < free && point !== last) continue;
    const anchor = first === last ? "middle" : point === first ? "start" : point === last ? "end" : "middle";
    add(svg, "text", { x: x(point.round), y: height - 6, "text-anchor": anchor }, label(point));
    free = x(point.round) + 1.2 * room;
  }

  for (const point of points.filter((point) => typeof point.raw_value === "number")) {
    add(svg, "circle", { class: "raw", cx: x(point.round), cy: y(point.raw_value), r: 1.8 });
  }
  const path = (run, field) => run.map((point) => `${x(point.round).toFixed(1)},${y(point[field] ?? point.value).toFixed(1)}`);
  for (const run of runs(points)) {
    add(svg, "polygon", { class: "band", points: [...path(run, "high"), ...path(run, "low").reverse()].join(" ") });
    // The first point is given twice, so that a round on its own shows as a dot.
    add(svg, "polyline", { class: "line", points: path([run[0], ...run], "value").join(" ") });
  }

  const marker = add(svg, "circle", { class: "point", r: 5 });
  const mark = (point) => {
    marker.setAttribute("cx", x(point.round));
    marker.setAttribute("cy", y(point.value));
  };
  mark(last);
  svg.onpointermove = svg.onpointerdown = (event) => {
    const distance = (point) => Math.abs(x(point.round) - (event.clientX - svg.getBoundingClientRect().left));
    const nearest = points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
    mark(nearest);
    onPoint(nearest);
  };
  svg.onpointerleave = () => {
    mark(last);
    onPoint(null);
  };
}
