// Zooming and panning the graph.

const MIN_ZOOM = 0.01;
const MAX_ZOOM = 3;
const ZOOM_STEP = 1.3;
/** The page opens no smaller than this, so that its text can be read. */
const READABLE = 0.6;

function enableZoom(pane, drawing) {
  const { width, height } = drawing.viewBox.baseVal;
  let zoom = 1;

  /** Keeps the point under (x, y) of the window in place: by default, the pane's middle. */
  function zoomTo(wanted, at) {
    const [box, before] = [pane, drawing].map((element) => element.getBoundingClientRect());
    const { x, y } = at ?? { x: box.left + box.width / 2, y: box.top + box.height / 2 };
    zoom = Math.max(MIN_ZOOM, Math.min(wanted, MAX_ZOOM));
    drawing.style.width = `${Math.floor(width * zoom)}px`;
    const after = drawing.getBoundingClientRect();
    pane.scrollLeft += after.left + ((x - before.left) / before.width) * after.width - x;
    pane.scrollTop += after.top + ((y - before.top) / before.height) * after.height - y;
    byId("actual").textContent = `${Math.round(zoom * 100)}%`;
  }

  const across = () => (pane.offsetWidth - 20) / width;
  const fit = () => zoomTo(Math.min(1, across(), (pane.offsetHeight - 6) / height));
  const actions = {
    smaller: () => zoomTo(zoom / ZOOM_STEP),
    larger: () => zoomTo(zoom * ZOOM_STEP),
    actual: () => zoomTo(1),
    fit,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);

  document.addEventListener("keydown", (event) => {
    const id = { "-": "smaller", "+": "larger", "=": "larger", 1: "actual", 0: "fit" }[event.key];
    if (id && !event.ctrlKey && !event.metaKey && !event.altKey) actions[id]();
  });

  // A pinch on a touchpad arrives as the wheel with Ctrl.
  pane.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomTo(zoom * ZOOM_STEP ** -Math.max(-1, Math.min(event.deltaY / 50, 1)), event);
  }, { passive: false });

  pane.addEventListener("dblclick", (event) => zoomTo(Math.max(1, zoom), event));

  byId("source").addEventListener("click", (event) => {
    const label = event.target.closest("[data-label]")?.dataset.label;
    for (const box of all(".block", drawing)) box.classList.toggle("found", box.dataset.label === label);
    if (label === undefined) return;
    zoomTo(Math.max(zoom, READABLE));
    reveal("svg .found");
  });

  // A finger scrolls the pane by itself.
  drawing.addEventListener("mousemove", (event) => {
    if (event.buttons === 1) pane.scrollBy(-event.movementX, -event.movementY);
  });

  zoomTo(Math.max(READABLE, Math.min(1, across())));
  // The pane keeps its height, so that the page does not jump while zooming.
  pane.style.height = `${pane.offsetHeight}px`;
  pane.scrollTo(0, 0);
}

if (document.querySelector("#graph svg")) enableZoom(byId("graph"), document.querySelector("#graph svg"));
reveal("svg .block:has(.init)");
