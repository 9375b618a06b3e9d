"use strict";
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#a8538a", "#8a6d00", "#3b8fc0", "#5b4bb0", "#a32d2d"];
const byId = (id) => document.getElementById(id);

// Ids are only ever set as text.
function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  element.textContent = text;
  return element;
}

function line(points, stroke, width, dashes = "none") {
  return shape("path", { d: `M${points.join(" ")}`, stroke, "stroke-width": width, "stroke-dasharray": dashes, "stroke-linecap": "round" });
}

function fill(id, rows) {
  const cell = (text) => Object.assign(document.createElement("td"), { textContent: text });
  byId(id).replaceChildren(...rows.map((cells) => {
    const row = document.createElement("tr");
    row.append(...cells.map(cell));
    return row;
  }));
}

function show(state) {
  const places = new Map(state.vehicles.map((vehicle) => [vehicle.id, vehicle.way[0]]));
  const [lines, badges] = [state.closed.map((ends) => line(ends, "#cf222e", 8, "2 10")), []];
  state.vehicles.forEach(({ id, way, trouble, waitsFor }, number) => {
    if (way.length === 0) return;
    const [[x, y], colour, half] = [way[0], trouble ? "#59636e" : COLOURS[number % COLOURS.length], 5 + 3.9 * Math.min(id.length, 12)];
    lines.push(line(way, colour, 5), ...waitsFor.filter((other) => places.get(other)).map((other) => line([way[0], places.get(other)], "#cf222e", 2, "5 5")));
    badges.push(shape("rect", { class: "badge", x: x - half, y: y - 9, width: 2 * half, height: 18, rx: 9, fill: colour }));
    badges.push(shape("text", { class: "number", x, y: y + 4 }, id.slice(0, 12)));
  });
  byId("overlay").replaceChildren(...lines, ...badges);
  const charge = (vehicle) => (vehicle.charge === null ? "" : `${Math.round(100 * vehicle.charge)}%${vehicle.charging ? ", charging" : ""}`);
  fill("vehicles", state.vehicles.map((vehicle) => [vehicle.id, vehicle.at, charge(vehicle), vehicle.jobs.join(", "), vehicle.waitsFor.join(", "), vehicle.trouble]));
  fill("jobs", state.jobs);
  const alarms = [[!state.connected, "The broker is not reached. "], [state.paused, "Paused. "]].filter(([is]) => is).map(([, text]) => text);
  return `${alarms.join("")}${state.open} open, ${state.delivered} delivered, ${state.failed} failed.`;
}

async function refresh() {
  const status = await fetch("state").then((response) => response.json()).then(show, () => "The dispatcher is not reached.");
  // Screen readers announce every write.
  if (byId("status").textContent !== status) byId("status").textContent = status;
  setTimeout(refresh, 300);
}

refresh();
