"use strict";
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
const [map, slider, playButton] = ["map", "time", "play"].map(byId);
const robots = [...document.querySelectorAll(".robot")];
const REPLAY_SECONDS = 12;

// A frame is [time, x, y, panel]. Between panels there is nothing to slide along.
function positionAt(frames, time) {
  const next = frames.findIndex((frame) => frame[0] > time);
  if (next <= 0) return frames.at(next).slice(1, 3);
  const [from, to] = [frames[next - 1], frames[next]];
  const share = from[3] === to[3] ? (time - from[0]) / (to[0] - from[0]) : 0;
  return [1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis]));
}

function describe(time) {
  for (const [number, leg] of plan.legs.entries()) {
    const giver = plan.legs[number - 1]?.robot;
    if (!giver && time < leg.packageAt) return `The package is not ready at ${leg.from}`;
    if (time < leg.handlingAt) return `${giver ?? "The package"} waits at ${leg.from} for ${leg.robot}`;
    if (time <= leg.departAt) {
      return giver ? `${giver} hands over to ${leg.robot} at ${leg.from}` : `${leg.robot} loads at ${leg.from}`;
    }
    if (time < leg.arriveAt) return `${leg.robot} carries the package to ${leg.to}`;
  }
  const last = plan.legs.at(-1);
  if (!last) return "Nothing moves";
  return time < plan.deliveredAt ? `${last.robot} unloads at ${last.to}` : `Delivered at ${last.to}`;
}

const packageFrames = plan.legs.length ? plan.legs.flatMap((leg) => leg.route) : [plan.pickup];
const robotFrames = plan.legs.map((leg) => leg.approach.concat(leg.route));

function show(time) {
  const move = (element, frames) => element.setAttribute("transform", `translate(${positionAt(frames, time).join(" ")})`);
  robots.forEach((robot, number) => move(robot, robotFrames[number]));
  move(byId("package"), packageFrames);
  const { start, end, left, right } = plan.axis;
  const x = left + ((right - left) * (time - start)) / (end - start || 1);
  byId("now").setAttribute("d", plan.legs.length ? `M${x} 12v${28 * plan.legs.length + 36}` : "");
  byId("clock").textContent = `${time.toFixed(1)} s`;
  slider.setAttribute("aria-valuetext", `${time.toFixed(1)} seconds`);
  // Screen readers announce every write.
  const status = describe(time);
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
  const [start, end] = [+slider.min, +slider.max];
  const from = sliderTime() < end ? sliderTime() : start;
  const began = performance.now();
  const step = () => {
    const time = Math.min(end, from + ((performance.now() - began) / 1000 / REPLAY_SECONDS) * (end - start));
    slider.value = time;
    show(time);
    if (time < end) animation = requestAnimationFrame(step);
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
  map.style.setProperty("--pin", scale);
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

slider.max = plan.deliveredAt ?? 0;
slider.min = slider.value = plan.axis.start;
show(plan.axis.start);
