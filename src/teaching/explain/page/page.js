"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);

const data = JSON.parse(byId("data").textContent);
const buttons = all("#elements button");
const members = all("[data-point] [data-element]");
const sets = all("[data-point]");
const rows = all("#sets tbody tr");
const blocks = all("[data-label]");
const edges = all(".edge");

/** The steps of each view that has any. */
const timelines = { iteration: data.rounds, run: data.run };
const state = { view: "solution", picked: null, position: { iteration: 0, run: 0 } };

const setAt = (label, point) => rows[label].querySelector(`[data-point="${point}"]`);
const isLit = (label, point) => setAt(label, point).classList.contains("lit");

/** Shows the members that the sets have in this round, and lights the picked element's range. */
function showSets() {
  const round = state.view === "iteration" ? state.position.iteration : Infinity;
  for (const member of members) {
    const [arrival, departure] = [Number(member.dataset.round ?? 0), Number(member.dataset.until)];
    const isHeld = arrival <= round && !(departure <= round);
    member.classList.toggle("held", isHeld);
    member.classList.toggle("new", arrival === round && round > 0);
    member.classList.toggle("lost", departure === round);
    member.classList.toggle("absent", !isHeld && departure !== round);
    member.classList.toggle("picked", member.dataset.element === state.picked && isHeld);
  }
  for (const set of sets) {
    set.classList.toggle("lit", set.querySelector(".picked") !== null);
    set.classList.toggle("fresh", set.querySelector(".new, .lost") !== null);
    set.querySelector(".none").classList.toggle("absent", set.querySelector(".held, .lost") !== null);
  }
  for (const block of blocks) block.classList.toggle("lit", isLit(block.dataset.label, "entry"));
  for (const edge of edges) edge.classList.toggle("lit", isLit(edge.dataset.to, "entry"));
}

/** Shows the state of the run, with its dead variables greyed, and marks the next block. */
function showRun() {
  const frames = state.view === "run" ? data.run.slice(0, state.position.run + 1) : [];
  const at = frames.at(-1)?.at;
  const values = new Map(frames.flatMap((frame) => frame.values));
  const live = new Set(at && all("[data-element]", setAt(...at)).map((m) => m.dataset.element));
  buttons.forEach((button, variable) => {
    const isDead = at !== undefined && !live.has(button.dataset.element);
    button.lastChild.textContent = at ? ` = ${values.get(variable)}${isDead ? " (dead)" : ""}` : "";
    button.classList.toggle("idle", isDead);
    button.setAttribute("aria-pressed", button.dataset.element === state.picked);
  });
  const next = at?.[1] === "entry" ? String(at[0]) : null;
  for (const block of blocks) block.classList.toggle("current", block.dataset.label === next);
}

function caption() {
  if (state.view === "iteration") return data.rounds[state.position.iteration];
  if (state.view === "run") return data.run[state.position.run].caption;
  if (state.picked === null) return `Pick one ${data.noun} to see where it is ${data.adjective}.`;
  const name = buttons[state.picked].firstChild.textContent;
  const count = all("#sets [data-point=entry].lit").length;
  return `${name} is ${data.adjective} at the entry of ${count} of ${rows.length} labels.`;
}

/** Scrolls each pane, but not the page, to the first thing in it that matches. */
function reveal(selector) {
  for (const pane of all("main section")) {
    const target = pane.querySelector(selector)?.getBoundingClientRect();
    if (!target) continue;
    const box = pane.getBoundingClientRect();
    const offset = (start, end) => (target[start] + target[end] - box[start] - box[end]) / 2;
    if (target.top < box.top || target.bottom > box.bottom) pane.scrollTop += offset("top", "bottom");
    if (target.left < box.left || Math.min(target.right, target.left + box.width) > box.right) pane.scrollLeft += offset("left", "right");
  }
}

function show() {
  const timeline = timelines[state.view];
  byId("stepper").hidden = !timeline;
  if (timeline) {
    byId("position").max = timeline.length - 1;
    byId("position").value = state.position[state.view];
  }
  for (const key of all("#legend [data-view]")) key.hidden = key.dataset.view !== state.view;
  showSets();
  showRun();
  byId("status").textContent = caption();
  reveal({ solution: ".lit", iteration: ".fresh", run: ".current" }[state.view]);
}

function moveTo(position) {
  state.position[state.view] = Math.max(0, Math.min(position, timelines[state.view].length - 1));
  show();
}

function pick(element) {
  state.picked = element === state.picked ? null : element;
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
  const element = event.target.closest("[data-element]")?.dataset.element;
  if (element !== undefined) pick(element);
});

document.addEventListener("keydown", (event) => {
  const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  // Radio buttons, the slider and the scrolling panes have their own use for the arrows.
  const isFree = !event.target.matches("input, section") && !event.altKey && !event.metaKey;
  if (event.key === "Escape") pick(null);
  else if (steps && isFree && timelines[state.view]) moveBy(steps);
});

show();
