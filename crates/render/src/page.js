"use strict";
const byId = (id) => document.getElementById(id);
const replay = JSON.parse(byId("replay").textContent);
const [map, slider, playButton, speed] = ["map", "time", "play", "speed"].map(byId);
const [robots, packages, trails, cursors] = [".robot", ".package", ".trail", ".now"].map((name) => [...document.querySelectorAll(name)]);
const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
// The speed that is chosen at first plays the whole in at most this time.
const REPLAY_SECONDS = packages.length > 1 ? 60 : 15;

// A frame is [time, x, y, panel]. Between panels there is nothing to slide along.
function positionAt(frames, time) {
  const next = frames.findIndex((frame) => frame[0] > time);
  if (next <= 0) return frames.at(next).slice(1, 3);
  const [from, to] = [frames[next - 1], frames[next]];
  const share = from[3] === to[3] ? (time - from[0]) / (to[0] - from[0]) : 0;
  return [1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis]));
}

function place(element, position) {
  element.style.display = position ? "" : "none";
  if (position) element.setAttribute("transform", `translate(${position.join(" ")})`);
}

function show(time) {
  const positions = replay.robots.map((frames) => positionAt(frames, time));
  robots.forEach((robot, number) => place(robot, positions[number]));
  robots.forEach((robot, number) => robot.classList.toggle("held", replay.held[number].some(([from, to]) => from <= time && time < to)));
  // A phase is a frame, or [time, robot] on board, or [time] while the package is not there.
  replay.packages.forEach((phases, number) => {
    const phase = phases.findLast(([since]) => since <= time) ?? phases[0];
    place(packages[number], phase.length > 2 ? phase.slice(1, 3) : positions[phase[1]]);
  });
  trails.forEach((trail) => trail.classList.toggle("on", trail.dataset.from <= time && time <= trail.dataset.to));
  cursors.forEach((cursor) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, `${(100 * time) / replay.horizon}%`)));
  const seconds = replay.origin + time;
  const clock = replay.isClock ? new Date(1000 * Math.round(seconds % 86400)).toISOString().slice(11, 19) : seconds.toFixed(1);
  byId("clock").textContent = replay.isClock ? clock : `${clock} s`;
  slider.setAttribute("aria-valuetext", replay.isClock ? clock : `${clock} seconds`);
  // Screen readers announce every write.
  const [, status] = replay.captions.find(([until]) => time < until) ?? replay.captions.at(-1);
  if (byId("status").textContent !== status) byId("status").textContent = status;
}

let animation = null;
// The slider rounds its value, which at its far end could fall just short of the delivery.
const sliderTime = () => (Math.abs(slider.value - slider.max) < 1e-9 * (slider.max - slider.min) ? +slider.max : +slider.value);

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  playButton.textContent = "Play";
}

function togglePlay() {
  if (animation !== null) return pause();
  let [time, last] = [sliderTime() < replay.end ? sliderTime() : 0, performance.now()];
  const step = () => {
    const now = performance.now();
    [time, last] = [Math.min(replay.end, time + ((now - last) / 1000) * speed.value), now];
    slider.value = time;
    show(time);
    if (time < replay.end) animation = requestAnimationFrame(step);
    else pause();
  };
  playButton.textContent = "Pause";
  step();
}

const view = map.viewBox.baseVal;
const whole = { x: 0, y: 0, width: view.width, height: view.height };

function zoom(factor, centre = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const scale = Math.min(1, Math.max(1 / 64, view.width / whole.width / factor));
  const change = (scale * whole.width) / view.width;
  const [x, y] = [centre.x - (centre.x - view.x) * change, centre.y - (centre.y - view.y) * change];
  Object.assign(view, scale === 1 ? whole : { x, y, width: scale * whole.width, height: scale * whole.height });
  sizePins();
}

// Pins keep their size on the screen, at any zoom and width.
function sizePins() {
  const pixels = Math.min(map.clientWidth / view.width, map.clientHeight / view.height);
  map.style.setProperty("--pin", (map.clientWidth < 640 ? 0.8 : 1) / pixels);
}

function pan(dx, dy) {
  view.x += dx;
  view.y += dy;
}

const keys = {
  ArrowLeft: () => pan(-view.width / 10, 0),
  ArrowRight: () => pan(view.width / 10, 0),
  ArrowUp: () => pan(0, -view.height / 10),
  ArrowDown: () => pan(0, view.height / 10),
  "+": () => zoom(1.5),
  "=": () => zoom(1.5),
  "-": () => zoom(1 / 1.5),
  0: () => zoom(0),
  " ": togglePlay,
};

map.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]();
});
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointer);
}, { passive: false });
map.addEventListener("pointerdown", (event) => map.setPointerCapture(event.pointerId));
map.addEventListener("pointermove", (event) => {
  const pixels = map.getScreenCTM().a;
  if (map.hasPointerCapture(event.pointerId)) pan(-event.movementX / pixels, -event.movementY / pixels);
});
byId("zoom-in").addEventListener("click", keys["+"]);
byId("zoom-out").addEventListener("click", keys["-"]);
byId("fit").addEventListener("click", keys[0]);
playButton.addEventListener("click", togglePlay);
slider.addEventListener("input", () => {
  pause();
  show(sliderTime());
});

new ResizeObserver(sizePins).observe(map);

speed.append(...SPEEDS.map((factor) => new Option(`${factor}×`, factor)));
speed.value = SPEEDS.find((factor) => replay.end / factor <= REPLAY_SECONDS) ?? SPEEDS.at(-1);
slider.max = replay.end;
slider.min = slider.value = 0;
show(0);
