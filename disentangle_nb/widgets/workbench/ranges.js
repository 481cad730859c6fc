// The browser's half of ranges.py. It takes the pointer's own events, since Bokeh gives up a drag that starts slowly.

const GRIP = 6; // pixels about an edge, within which it is caught
const LEAST_DRAG = 4; // pixels: anything shorter is a click
const WHEEL = 1 / 400; // of the logarithm of the zoom, for each pixel of scrolling
const WHEEL_REST = 200; // ms after which the kernel is told of the new view
const CURSORS = { low: "ew-resize", high: "ew-resize", both: "grab", pan: "move", new: "crosshair", zoom: "zoom-in" };

function render({ model, el }) {
  const removed = new AbortController();
  const listen = (type, react) => window.addEventListener(type, react, { signal: removed.signal, capture: true, passive: false });
  const sketch = Object.assign(document.createElement("div"), { className: "dn-sketch", hidden: true });
  let drag = null;
  let resting = null;

  function plotUnder(event) {
    const host = el.parentElement?.querySelector(".dn-ready");
    if (!host?.contains(event.target)) return null;
    const root = Bokeh.index.roots.find((view) => host.contains(view.el));
    const [plot] = root.views.query((view) => view.model.id === model.get("plot"));
    return plot && place(plot, event).inside ? plot : null;
  }

  function place(plot, event) {
    const corner = plot.canvas_view.events_el.getBoundingClientRect();
    const [left, top] = [event.clientX - corner.left, event.clientY - corner.top];
    const { x_scale, y_scale, bbox } = plot.frame;
    const x = x_scale.invert(Math.min(Math.max(left, bbox.left), bbox.right));
    return { left, x, y: y_scale.invert(top), inside: bbox.contains(left, top), corner };
  }

  // What a press here would take hold of. In a lane that is one of its bars; elsewhere it depends on the mode.
  function target(plot, at) {
    const lane = Object.entries(model.get("lanes")).find(([, [bottom, top]]) => bottom <= at.y && at.y <= top)?.[0];
    const kind = lane ?? model.get("mode");
    if (kind === "zoom" || kind === "pan") return { part: kind };
    const pixel = (x) => plot.frame.x_scale.compute(x);
    const ranges = model.get("ranges")[kind];
    const edges = ranges.flatMap((old) => ["low", "high"].map((part, end) => ({ old, part, far: Math.abs(pixel(old[end]) - at.left) })));
    const [edge] = edges.filter(({ far }) => far < GRIP).sort((one, other) => one.far - other.far);
    const body = lane && ranges.find(([low, high]) => low < at.x && at.x < high);
    const isNarrow = body && pixel(body[1]) - pixel(body[0]) < 3 * GRIP;
    if (body && (!edge || isNarrow)) return { kind, old: body, part: "both" };
    return edge ? { kind, old: edge.old, part: edge.part } : { kind, old: null, part: "new" };
  }

  function extent({ part, old, start }, at) {
    const moved = at.x - start.x;
    const ends = { low: () => [at.x, old[1]], high: () => [old[0], at.x], both: () => old.map((x) => x + moved) };
    return (ends[part]?.() ?? [start.x, at.x]).sort((one, other) => one - other);
  }

  function draw(plot, [low, high], at) {
    const { x_scale, bbox } = plot.frame;
    const [left, right] = [Math.max(x_scale.compute(low), bbox.left), Math.min(x_scale.compute(high), bbox.right)];
    const origin = el.getBoundingClientRect();
    const box = { left: at.corner.left - origin.left + left, top: at.corner.top - origin.top + bbox.top, width: right - left, height: bbox.height };
    for (const [name, pixels] of Object.entries(box)) sketch.style[name] = `${pixels}px`;
    Object.assign(sketch, { hidden: false, textContent: `${low.toFixed(1)}-${high.toFixed(1)}` });
    sketch.dataset.kind = drag.kind ?? "zoom";
  }

  function show(plot, [low, high]) {
    const [first, last] = model.get("whole");
    const width = Math.min(Math.max(high - low, first * 1e-5), last - first);
    const start = Math.min(Math.max(low, first), last - width);
    plot.model.x_range.setv({ start, end: start + width });
    clearTimeout(resting);
    resting = setTimeout(() => model.send({ act: "viewed", value: [start, start + width] }), WHEEL_REST);
  }

  const viewOf = (plot) => [plot.model.x_range.start, plot.model.x_range.end];

  listen("pointerdown", (event) => {
    const plot = event.button === 0 && plotUnder(event);
    if (!plot) return;
    const start = place(plot, event);
    drag = { plot, start, view: viewOf(plot), ...(event.shiftKey ? { part: "pan" } : target(plot, start)) };
    event.preventDefault(); // or Shift would select the notebook's cells
  });
  listen("pointermove", (event) => {
    const plot = drag?.plot ?? plotUnder(event);
    if (!plot) return;
    const at = place(plot, event);
    if (!drag) return plot.el.style.setProperty("--dn-cursor", CURSORS[target(plot, at).part]);
    const moved = ((drag.start.left - at.left) / plot.frame.bbox.width) * (drag.view[1] - drag.view[0]);
    if (drag.part === "pan") show(plot, drag.view.map((x) => x + moved));
    else draw(plot, extent(drag, at), at);
  });
  listen("pointerup", (event) => {
    if (!drag) return;
    const [done, at] = [drag, place(drag.plot, event)];
    [drag, sketch.hidden] = [null, true];
    if (Math.abs(at.left - done.start.left) < LEAST_DRAG || done.part === "pan") return;
    if (done.part === "zoom") show(done.plot, extent(done, at));
    else model.send({ act: "dragged", key: done.kind, value: [done.old, extent(done, at)] });
  });
  listen("pointercancel", () => ([drag, sketch.hidden] = [null, true]));
  listen("dblclick", (event) => {
    const plot = plotUnder(event);
    if (plot) show(plot, model.get("whole"));
  });
  listen("wheel", (event) => {
    const plot = plotUnder(event);
    if (!plot) return;
    event.preventDefault();
    const { x } = place(plot, event);
    const factor = Math.exp(WHEEL * event.deltaY * (event.deltaMode ? 30 : 1));
    show(plot, viewOf(plot).map((end) => x + factor * (end - x)));
  });

  el.classList.add("dn-ranges");
  el.append(sketch);
  return () => removed.abort();
}

export default { render };
