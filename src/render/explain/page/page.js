"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

const data = JSON.parse(byId("data").textContent);
const buttons = all("#variables button");
const members = all("[data-round]");
const sets = all("[data-point]");
const rows = all("#sets tbody tr");
const blocks = all("[data-label]");
const edges = all(".edge");

/** The steps of each view that has any. */
const timelines = { iteration: data.rounds, run: data.run };
const state = { view: "solution", picked: null, position: { iteration: 0, run: 0 } };

const setAt = (label, point) => rows[label].querySelector(`[data-point="${point}"]`);
const isLit = (label, point) => setAt(label, point).classList.contains("lit");

/** Shows the members that have arrived by this round, and lights the picked variable's range. */
function showSets() {
  const round = state.view === "iteration" ? state.position.iteration : Infinity;
  for (const member of members) {
    const arrival = Number(member.dataset.round);
    member.classList.toggle("later", arrival > round);
    member.classList.toggle("new", arrival === round);
    member.classList.toggle("picked", member.dataset.variable === state.picked && arrival <= round);
  }
  for (const set of sets) {
    set.classList.toggle("lit", set.querySelector(".picked") !== null);
    set.classList.toggle("fresh", set.querySelector(".new") !== null);
  }
  for (const block of blocks) block.classList.toggle("lit", isLit(block.dataset.label, "entry"));
  for (const edge of edges) edge.classList.toggle("lit", isLit(edge.dataset.to, "entry"));
}

/** Shows the state of the run, with its dead variables greyed, and marks the next block. */
function showRun() {
  const frames = state.view === "run" ? data.run.slice(0, state.position.run + 1) : [];
  const at = frames.at(-1)?.at;
  const values = new Map(frames.flatMap((frame) => frame.values));
  const live = new Set(at && all("[data-variable]", setAt(...at)).map((m) => m.dataset.variable));
  buttons.forEach((button, variable) => {
    const isDead = at !== undefined && !live.has(button.dataset.variable);
    button.lastChild.textContent = at ? ` = ${values.get(variable)}${isDead ? " (dead)" : ""}` : "";
    button.classList.toggle("idle", isDead);
    button.setAttribute("aria-pressed", button.dataset.variable === state.picked);
  });
  const next = at?.[1] === "entry" ? String(at[0]) : null;
  for (const block of blocks) block.classList.toggle("current", block.dataset.label === next);
}

function caption() {
  if (state.view === "iteration") return data.rounds[state.position.iteration];
  if (state.view === "run") return data.run[state.position.run].caption;
  if (state.picked === null) return "Pick a variable to see where it is live.";
  const name = buttons[state.picked].firstChild.textContent;
  const count = all("#sets [data-point=entry].lit").length;
  return `${name} is live at the entry of ${count} of ${rows.length} labels.`;
}

/** Scrolls each pane, but not the page, to the first thing in it that matches. */
function reveal(selector) {
  for (const pane of all("main section")) {
    const target = pane.querySelector(selector)?.getBoundingClientRect();
    if (!target) continue;
    const box = pane.getBoundingClientRect();
    const offset = (start, end) => (target[start] + target[end] - box[start] - box[end]) / 2;
    if (target.top < box.top || target.bottom > box.bottom) pane.scrollTop += offset("top", "bottom");
    if (target.left < box.left || target.left > box.right - 60) pane.scrollLeft += offset("left", "right");
  }
}

function show() {
  const timeline = timelines[state.view];
  byId("stepper").hidden = !timeline;
  if (timeline) {
    byId("position").max = timeline.length - 1;
    byId("position").value = state.position[state.view];
  }
  showSets();
  showRun();
  byId("status").textContent = caption();
  reveal({ solution: ".lit", iteration: ".fresh", run: ".current" }[state.view]);
}

function moveTo(position) {
  state.position[state.view] = Math.max(0, Math.min(position, timelines[state.view].length - 1));
  show();
}

function pick(variable) {
  state.picked = variable === state.picked ? null : variable;
  show();
}

const moveBy = (steps) => moveTo(state.position[state.view] + steps);

for (const radio of all("#views input")) {
  radio.parentElement.hidden = radio.value !== "solution" && !timelines[radio.value];
  radio.addEventListener("change", () => {
    state.view = radio.value;
    show();
  });
}
byId("back").addEventListener("click", () => moveBy(-1));
byId("forward").addEventListener("click", () => moveBy(1));
byId("position").addEventListener("input", (event) => moveTo(Number(event.target.value)));

document.addEventListener("click", (event) => {
  const variable = event.target.closest("[data-variable]")?.dataset.variable;
  if (variable !== undefined) pick(variable);
});

document.addEventListener("keydown", (event) => {
  const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  // Radio buttons, the slider and the scrolling panes have their own use for the arrows.
  const isFree = !event.target.matches("input, section") && !event.altKey && !event.metaKey;
  if (event.key === "Escape") pick(null);
  else if (steps && isFree && timelines[state.view]) moveBy(steps);
});

show();
reveal("svg .block");
