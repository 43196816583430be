// The explorer of a sweep's report: it shows the point that the controls choose. explorer.py writes its data.
// All text is added as text and never as markup, since much of it is the user's.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("explorer-data").textContent);
const LARGEST_SHOWN = 10; // of many rows
const BAR_PARTS = ["range", "bar", "zero", "mark"];
let current = Math.max(data.points.findIndex((point) => !point.reason), 0);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function written(value) {
  return value === null ? "" : value.toLocaleString("en-US", { maximumFractionDigits: 8 });
}

// Go to the point that has this position on the moved control, and that leaves most of the others where they are.
// In a grid they all stay. Among draws, or settings that change one at a time, some have to follow.
function move(moved, position) {
  const staying = (point) => data.controls.filter(({ positions }) => positions[point] === positions[current]).length;
  const candidates = [...data.points.keys()].filter((point) => moved.positions[point] === position);
  current = candidates.reduce((best, point) => (staying(point) > staying(best) ? point : best));
  show();
}

function showControl({ labels, positions, unit }, i) {
  const input = byId(`control-${i}`);
  const position = positions[current];
  if (input.type === "fieldset") input.elements[position].checked = true;
  else input.value = position;
  if (input.type === "range") {
    input.setAttribute("aria-valuetext", `${labels[position]} ${unit}`.trim());
    byId(`control-${i}-value`).textContent = labels[position];
  }
}

function showSentences(point) {
  const paragraphs = (places) => places.map((place) => element("p", "", data.texts[place]));
  byId("failure").hidden = !point.reason;
  byId("failure").textContent = point.reason && `This point has no answer. The reason is: ${point.reason}`;
  byId("answer").replaceChildren(...paragraphs(point.leading));
  byId("further").replaceChildren(...paragraphs(point.further));
  byId("more").hidden = !point.further.length;
  byId("number").textContent = point.number;
}

// Of many rows, show the reader's own and the first few, which are the same at every point.
function rowsToShow(figures) {
  const present = [...data.rows.keys()].filter((row) => figures.some((values) => values[row] !== null));
  if (!data.hasManyRows) return present;
  const first = present.slice(0, LARGEST_SHOWN);
  return first.includes(chosenRow()) ? first : [chosenRow(), ...first]; // it is blank if the point lacks it
}

function chosenRow() {
  return data.hasManyRows ? Number(byId("row").value) : -1;
}

// Return the least and greatest value of a row, in the case at this place, over
// all points that have the quantity in this unit.
function rangeOf(row, quantity, unit, place) {
  const alike = data.points.filter((point) => point.cases[place] && point.units[quantity] === unit);
  const values = alike.map((point) => point.cases[place][quantity][row]).filter(Number.isFinite);
  return [Math.min(...values), Math.max(...values)];
}

// Return a scale that holds zero and all the values: its round ticks, and a value's place on it in per cent.
function scaleFor(values) {
  const finite = values.filter(Number.isFinite);
  const low = Math.min(0, ...finite);
  const span = Math.max(0, ...finite) - low || 1;
  const power = 10 ** Math.floor(Math.log10(span / 3.5));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= span / 3.5);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= low + span; i++) ticks.push(i * step || 0);
  return { ticks, place: (value) => (100 * (value - low)) / span };
}

function stretch(part, scale, from, to = from) {
  part.hidden = !Number.isFinite(from) || !Number.isFinite(to);
  part.style.left = `${scale.place(Math.min(from, to))}%`;
  if (part.matches(".range, .bar")) part.style.width = `${Math.abs(scale.place(to) - scale.place(from))}%`;
}

// The lines of the chart are kept from point to point, so that their bars can glide.
function chartLines(count) {
  const bars = byId("bars");
  while (bars.children.length > count) bars.lastChild.remove();
  while (bars.children.length < count) {
    const track = element("div", "track", ...BAR_PARTS.map((part) => element("div", part)));
    bars.append(element("div", "row", element("div", "name"), element("div", "value"), track));
  }
  bars.classList.toggle("few", count < 5);
  return [...bars.children];
}

function showChart(point, place, rows) {
  const quantity = Number(byId("quantity").value);
  const { title, zero, negative, beside } = data.quantities[quantity];
  const figures = point.cases[place];
  const unit = point.units[quantity];
  const drawn = beside < 0 ? [quantity] : [quantity, beside];
  const scaled = data.hasManyRows ? rows : [...data.rows.keys()];
  const scale = scaleFor(scaled.flatMap((row) => drawn.flatMap((one) => rangeOf(row, one, unit, place))));

  chartLines(rows.length).forEach((line, i) => {
    const value = figures[quantity][rows[i]];
    const part = (name) => line.querySelector(`.${name}`);
    line.classList.toggle("chosen", rows[i] === chosenRow());
    part("name").textContent = data.rows[rows[i]];
    part("value").textContent = written(value);
    part("bar").classList.toggle("negative", value < 0);
    stretch(part("range"), scale, ...rangeOf(rows[i], quantity, unit, place));
    stretch(part("bar"), scale, 0, value);
    stretch(part("zero"), scale, 0);
    stretch(part("mark"), scale, figures[beside]?.[rows[i]]);
  });
  byId("ticks").replaceChildren(...scale.ticks.map((tick) => tickAt(tick, scale, zero)));

  const subject = [title, point.offer || data.cases[place]].filter(Boolean).join(": ");
  byId("chart-title").replaceChildren(element("b", "", subject), unit && ` (${unit})`);
  const mark = beside < 0 ? "" : ` \u25c6 ${data.quantities[beside].title}.`;
  byId("legend").textContent = `The grey band is the range over all points, which share one scale.${mark}`;
  if (negative && scale.place(0) > 0) byId("legend").append(` Below zero is ${negative}.`);
}

function tickAt(tick, scale, meaningOfZero) {
  const number = tick.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  const label = tick ? element("span", "", number) : element("span", "zero", `0\n${meaningOfZero}`);
  label.style.left = `${scale.place(tick)}%`;
  label.classList.toggle("at-the-edge", scale.place(tick) > 85);
  return label;
}

function showTable(point, figures, rows) {
  const heads = data.quantities.map(({ title }, i) => element("th", "", title, element("small", "", point.units[i])));
  const lines = rows.map((row) => {
    const cells = figures.map((values) => element("td", "", written(values[row])));
    return element("tr", row === chosenRow() ? "chosen" : "", element("th", "", data.rows[row]), ...cells);
  });
  const head = element("thead", "", element("tr", "", element("th", "", data.rowTitle), ...heads));
  byId("figures").replaceChildren(head, element("tbody", "", ...lines));
}

function show() {
  const point = data.points[current];
  data.controls.forEach(showControl);
  showSentences(point);
  // A point may lack the chosen rule or regime. Its first is shown then, and the chart's title names it.
  const place = point.cases[byId("case").value] ? Number(byId("case").value) : point.cases.findIndex(Boolean);
  byId("picture").hidden = byId("table").hidden = place < 0;
  if (place < 0) return;
  const rows = rowsToShow(point.cases[place]);
  showChart(point, place, rows);
  showTable(point, point.cases[place], rows);
}

data.controls.forEach((control, i) => {
  byId(`control-${i}`).addEventListener("input", (event) => move(control, Number(event.target.value)));
});
for (const id of ["quantity", "case", "row"]) byId(id).addEventListener("input", show);
window.addEventListener("pageshow", show); // going back to the page, a browser may restore the controls on its own
show();
byId("explorer").hidden = false;
