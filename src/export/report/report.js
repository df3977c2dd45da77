// The report's map and clock.

/** @typedef {[number, number]} Spot Metres east and north. */
/**
 * @typedef {object} Data
 * @property {number[][]} roads Each a name's number, then steps east and north from 0, 0.
 * @property {string[]} names
 * @property {{id: string, colour: string, trips: {legs: number[], starts: number[]}[]}[]} trucks
 *   A leg is three numbers: 4 * road + 2 * backward + serves, its start within the trip, and its duration.
 * @property {{name: string, at: Spot}[]} depots
 * @property {number[]} unserved
 * @property {boolean} miles
 */
/** @typedef {{road: number, backward: boolean, serves: boolean, start: number, end: number, repeats: boolean}} Leg */

/** Playing the whole shift takes this many milliseconds. */
const PLAY_TIME = 40000;
/** A road this many pixels from the pointer is named. */
const REACH = 14;

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @type {Data} */
const data = JSON.parse(element("data", HTMLScriptElement).text);
const canvas = element("map", HTMLCanvasElement);
const picker = element("truck", HTMLSelectElement);
const slider = element("time", HTMLInputElement);
const playButton = element("play", HTMLButtonElement);
const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

const roads = data.roads.map((row) => {
  /** @type {Spot[]} */
  const line = [];
  for (let i = 1, x = 0, y = 0; i < row.length; i += 2) line.push([(x += row[i]), (y += row[i + 1])]);
  return line;
});

/** @type {Leg[][]} By truck, in the order of time. */
const days = data.trucks.map((truck) => {
  const runs = truck.trips.flatMap(({ legs, starts }) => starts.map((start, run) => ({ legs, start, repeats: run > 0 })));
  return runs.sort((a, b) => a.start - b.start).flatMap(({ legs, start, repeats }) =>
    Array.from({ length: legs.length / 3 }, (_, place) => {
      const [code, after, duration] = legs.slice(3 * place, 3 * place + 3);
      return { road: code >> 2, backward: (code & 2) > 0, serves: (code & 1) > 0, start: start + after, end: start + after + duration, repeats };
    }));
});

/** @param {Spot[]} line @returns {number[]} The length of each edge. */
function edges(line) {
  return line.slice(1).map(([x, y], place) => Math.hypot(x - line[place][0], y - line[place][1]));
}

const lengths = roads.map((line) => edges(line).reduce((a, b) => a + b, 0));

/** @param {Iterable<number>} numbers @returns {Path2D} */
function pathOf(numbers) {
  const path = new Path2D();
  for (const road of numbers) roads[road].forEach(([x, y], place) => (place ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

const allRoads = pathOf(roads.keys());
const unserved = pathOf(data.unserved);
const view = { x: 0, y: 0, scale: 1 };
/** @type {Spot | null} */
let marked = null;
/** @type {{served: Path2D, driven: Path2D | null, at: Spot | null, number: number}[]} */
let shown = [];
let isPlaying = false;
let isDrawDue = false;

/** @returns {number[]} */
function chosenTrucks() {
  return picker.value === "" ? [...days.keys()] : [Number(picker.value)];
}

/** @param {Leg} leg @param {number} time @returns {Spot} */
function position(leg, time) {
  const line = leg.backward ? [...roads[leg.road]].reverse() : roads[leg.road];
  let left = lengths[leg.road] * Math.min(1, (time - leg.start) / Math.max(1, leg.end - leg.start));
  for (const [place, length] of edges(line).entries()) {
    const [[x, y], [toX, toY]] = line.slice(place, place + 2);
    if (left < length) return [x + ((toX - x) * left) / length, y + ((toY - y) * left) / length];
    left -= length;
  }
  return line[line.length - 1];
}

/** Works out what the clock and the choice of truck show. @returns {void} */
function update() {
  const [time, trucks] = [slider.valueAsNumber, chosenTrucks()];
  let [done, all] = [0, 0];
  shown = trucks.map((number) => {
    for (const leg of days[number].filter((leg) => leg.serves && !leg.repeats)) {
      all += lengths[leg.road];
      done += leg.end <= time + 1 ? lengths[leg.road] : 0;
    }
    const begun = days[number].filter((leg) => leg.start <= time);
    const roadsOf = (/** @type {boolean} */ serves) => pathOf(begun.filter((leg) => leg.serves === serves && leg.end <= time + 1).map((leg) => leg.road));
    const last = time < Number(slider.max) ? begun.at(-1) : undefined;
    return { served: roadsOf(true), driven: trucks.length === 1 ? roadsOf(false) : null, at: last ? position(last, time) : null, number };
  });
  const minutes = Math.round(time / 60);
  const words = `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min: ${Math.floor((100 * done) / Math.max(1, all) + 1e-6)}% served`;
  element("clock", HTMLOutputElement).value = words;
  slider.setAttribute("aria-valuetext", words);
  redraw();
}

/** @param {Spot} spot @returns {Spot} */
function onScreen([x, y]) {
  return [canvas.clientWidth / 2 + (x - view.x) * view.scale, canvas.clientHeight / 2 - (y - view.y) * view.scale];
}

/** @param {Path2D} path @param {string} colour @param {number} pixels @param {number[]} dashes @returns {void} */
function stroke(path, colour, pixels, dashes = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = pixels / view.scale;
  pen.setLineDash(dashes.map((dash) => dash / view.scale));
  pen.stroke(path);
}

/** @param {string} words @param {number} x @param {number} y @returns {void} */
function label(words, x, y) {
  Object.assign(pen, { font: "600 13px system-ui, sans-serif", strokeStyle: "#fff", lineWidth: 4, fillStyle: "#1c2330" });
  pen.strokeText(words, x, y);
  pen.fillText(words, x, y);
}

/** @param {Spot} spot @param {number} radius @param {string} fill @param {string} edge @returns {void} */
function disc(spot, radius, fill, edge) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 2.5 });
  pen.beginPath();
  pen.arc(...onScreen(spot), radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

/** @returns {void} */
function drawScale() {
  const longest = 120 / view.scale;
  const [small, large] = data.miles ? [{ metres: 0.3048, name: "ft" }, { metres: 1609.344, name: "mi" }] : [{ metres: 1, name: "m" }, { metres: 1000, name: "km" }];
  const unit = longest < large.metres ? small : large;
  const power = 10 ** Math.floor(Math.log10(longest / unit.metres));
  const count = [5, 2].map((digit) => digit * power).find((count) => count * unit.metres <= longest) ?? power;
  label(`${count} ${unit.name}`, 12, canvas.clientHeight - 18);
  pen.fillRect(12, canvas.clientHeight - 13, count * unit.metres * view.scale, 3);
}

/** @returns {void} */
function draw() {
  const [ratio, [left, top], width] = [devicePixelRatio, onScreen([0, 0]), Math.min(5, Math.max(1.5, 14 * view.scale))];
  Object.assign(canvas, { width: canvas.clientWidth * ratio, height: canvas.clientHeight * ratio });
  Object.assign(pen, { lineCap: "round", lineJoin: "round" });
  pen.setTransform(ratio * view.scale, 0, 0, -ratio * view.scale, ratio * left, ratio * top);
  stroke(allRoads, "#c4c8cf", width * 0.6);
  stroke(unserved, "#d00000", width, [1, 2 * width]);
  for (const { served, driven, number } of shown) {
    stroke(served, data.trucks[number].colour, width);
    if (driven) stroke(driven, "#222", 1.3, [4, 4]);
  }
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.setLineDash([]);
  for (const depot of data.depots) {
    const [x, y] = onScreen(depot.at);
    label(depot.name, x + 10, y - 8);
    pen.fillRect(x - 6, y - 6, 12, 12);
  }
  for (const { at, number } of shown) if (at) disc(at, 7, data.trucks[number].colour, "#1c2330");
  if (marked) disc(marked, 16, "transparent", "#d00000");
  drawScale();
}

/** @returns {void} */
function redraw() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    draw();
  });
}

/** Fits the chosen trucks' routes into the map. @returns {void} */
function fit() {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of chosenTrucks().flatMap((number) => days[number]).flatMap((leg) => roads[leg.road])) {
    [west, south, east, north] = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
  }
  const scale = 0.9 * Math.min(canvas.clientWidth / Math.max(east - west, 200), canvas.clientHeight / Math.max(north - south, 200));
  if (west <= east) Object.assign(view, { x: (west + east) / 2, y: (south + north) / 2, scale });
  redraw();
}

/** @param {number} right @param {number} down In pixels. @returns {void} */
function pan(right, down) {
  view.x -= right / view.scale;
  view.y += down / view.scale;
  redraw();
}

/** Keeps the place under one pixel where it is. @param {number} factor @param {Spot} pixel @returns {void} */
function zoom(factor, [x, y] = [canvas.clientWidth / 2, canvas.clientHeight / 2]) {
  const [right, down] = [x - canvas.clientWidth / 2, y - canvas.clientHeight / 2];
  pan(-right, -down);
  view.scale = Math.min(8, Math.max(0.0005, view.scale * factor));
  pan(right, down);
}

/** Says which street is at a pixel, and who serves it. @param {Spot} pixel @returns {void} */
function identify([x, y]) {
  let [nearest, least] = [-1, REACH];
  roads.forEach((line, road) => line.slice(1).forEach((end, place) => {
    const [[ax, ay], [bx, by]] = [onScreen(line[place]), onScreen(end)];
    const share = Math.min(1, Math.max(0, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1)));
    const distance = Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y);
    if (distance < least) [nearest, least] = [road, distance];
  }));
  const crew = data.trucks.filter((_, number) => days[number].some((leg) => leg.serves && leg.road === nearest)).map((truck) => truck.id);
  const name = nearest < 0 ? "" : `${data.names[data.roads[nearest][0]] || "Unnamed road"}: ${crew.join(", ") || "not served"}`;
  element("street", HTMLElement).textContent = name;
}

/** @param {boolean} plays @returns {void} */
function play(plays) {
  isPlaying = plays;
  playButton.textContent = plays ? "Pause" : "Play";
  const end = Number(slider.max);
  const [from, started] = [slider.valueAsNumber < end ? slider.valueAsNumber : 0, performance.now()];
  const tick = () => {
    if (!isPlaying) return;
    slider.valueAsNumber = from + ((performance.now() - started) / PLAY_TIME) * end;
    update();
    if (slider.valueAsNumber < end) requestAnimationFrame(tick);
    else play(false);
  };
  tick();
}

/** @type {Map<number, Spot>} */
const fingers = new Map();
let dragged = 0;
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
  dragged = 0;
});
canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
  const [last, other] = [fingers.get(pointerId), [...fingers].find(([id]) => id !== pointerId)?.[1]];
  if (!last) return;
  if (other) zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(last[0] - other[0], last[1] - other[1]) || 1), other);
  else pan(x - last[0], y - last[1]);
  dragged += Math.hypot(x - last[0], y - last[1]);
  fingers.set(pointerId, [x, y]);
});
canvas.addEventListener("pointerup", (event) => {
  fingers.delete(event.pointerId);
  if (dragged < 5) identify([event.offsetX, event.offsetY]);
});
canvas.addEventListener("pointercancel", (event) => fingers.delete(event.pointerId));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, [event.offsetX, event.offsetY]);
}, { passive: false });

/** @type {Record<string, () => void>} */
const keys = {
  ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0), ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: fit,
  Enter: () => identify([canvas.clientWidth / 2, canvas.clientHeight / 2]),
};
canvas.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  keys[event.key]();
});
for (const [id, key] of [["closer", "+"], ["further", "-"], ["whole", "0"]]) element(id, HTMLButtonElement).addEventListener("click", keys[key]);

// One second a key press would take all night.
slider.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (!way) return;
  event.preventDefault();
  slider.valueAsNumber += way * Math.ceil(Number(slider.max) / 100);
  slider.dispatchEvent(new Event("input"));
});
slider.addEventListener("input", () => {
  play(false);
  update();
});
playButton.addEventListener("click", () => play(!isPlaying));
picker.addEventListener("change", () => {
  update();
  fit();
});
document.addEventListener("click", ({ target }) => {
  const { truck, at } = (target instanceof Element && target.closest("button")?.dataset) || {};
  if (truck) {
    picker.value = truck;
    picker.dispatchEvent(new Event("change"));
  } else if (at) {
    const [x, y] = at.split(",").map(Number);
    marked = [x, y];
    Object.assign(view, { x, y, scale: 1 });
    redraw();
  }
  if (truck || at) canvas.focus();
});
addEventListener("resize", redraw);
update();
fit();
