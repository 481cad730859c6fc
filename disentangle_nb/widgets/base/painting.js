// BokehJS does much on each move that changes nothing on the screen, and that takes longer than the drawing.
// Our figures are spared it. Any other plot on the page is left as it was.

// Puts `wrapper` in the place of a method, for our figures. It is given the object, and the method to fall back on.
function forOurFigures(owner, name, documentOf, wrapper) {
  const method = owner.prototype[name];
  owner.prototype[name] = function (...args) {
    const usual = () => method.apply(this, args);
    return Bokeh.dnDocuments.has(documentOf(this)) ? wrapper(this, usual, ...args) : usual();
  };
}

const ofView = (view) => view.model.document;

// A plot asks the page for hundreds of CSS values, and rewrites style sheets that have not changed. Both make the
// browser work out the page's styles again. Our figures are styled from Python and in pixels, and need none of it.
function skipStyleQueries({ VisualProperties, PlotView, InlineStyleSheet }) {
  forOurFigures(VisualProperties, "_get_css_value", (visual) => ofView(visual.obj), () => "");
  const fontSize = Object.getOwnPropertyDescriptor(PlotView.prototype, "base_font_size").get;
  Object.defineProperty(PlotView.prototype, "base_font_size", {
    get() {
      return Bokeh.dnDocuments.has(ofView(this)) ? null : fontSize.call(this);
    },
  });
  const update = InlineStyleSheet.prototype._update;
  InlineStyleSheet.prototype._update = function (css) {
    if (css !== this.css) update.call(this, css);
  };
}

// Whether two columns, or two of their values, draw the same. The browser's own copies are in single precision.
function looksSame(first, second) {
  if (typeof first === "number" && typeof second === "number") {
    return Object.is(first, second) || Math.abs(first - second) <= 2e-7 * Math.max(Math.abs(first), 1);
  }
  if (!(first instanceof Object && second instanceof Object)) return first === second;
  if (first.length !== second.length || first.shape?.[1] !== second.shape?.[1]) return false;
  return first.every((value, index) => looksSame(value, second[index]));
}

// The kernel's picture is not painted if the browser has drawn it already. Nor does new data rebuild the legend.
function skipRepeats({ ColumnDataSource, LegendView }) {
  let refilling = false;
  forOurFigures(ColumnDataSource, "setv", (source) => source.document, (source, usual, { data }) => {
    if (!data) return usual();
    const columns = Object.entries(data instanceof Map ? Object.fromEntries(data) : data);
    const same = ([name, column]) => looksSame(source.get_column(name), column);
    if (columns.length === source.columns().length && columns.every(same)) return;
    refilling = true;
    try {
      usual();
    } finally {
      refilling = false;
    }
  });
  forOurFigures(LegendView, "_render_items", ofView, (_, usual) => refilling || usual());
}

// If only the curves have changed, only the frame is painted. The labels around it are neither measured nor drawn.
function skipMargins({ PlotView, RendererView, AxisView, LegendView }) {
  forOurFigures(PlotView, "_invalidate_layout_if_needed", ofView, (plot, usual) => {
    const changed = [...plot._invalidated_painters].map((view) => view.model.type);
    const settled = plot._render_count > 0 && !plot._invalidate_all && !plot._needs_layout;
    plot.onlyCurves = settled && changed.length > 0 && changed.every((type) => type === "GlyphRenderer");
    if (!plot.onlyCurves) usual();
  });
  forOurFigures(PlotView, "_actual_paint", ofView, (plot, usual) => {
    const canvas = plot.canvas_view.primary;
    canvas.clear = () => {
      if (plot.onlyCurves) clipTo(canvas.ctx, plot.frame.bbox);
      Object.getPrototypeOf(canvas).clear.call(canvas);
    };
    usual();
    plot.onlyCurves = false;
  });
  forOurFigures(RendererView, "paint", ofView, (view, usual, context) => {
    if (!(view.plot_view.onlyCurves && view.panel)) return usual();
    if (!view.displayed) return;
    if (view instanceof LegendView) view._paint(context); // a layer's key is drawn once it has data
    if (view instanceof AxisView) {
      for (const part of ["rule", "major_ticks", "minor_ticks"]) view[`_draw_${part}`](context, null, view.tick_coords);
    }
  });
}

// The box with its outline, whose line lies across the edge.
function clipTo(context, { x, y, width, height }) {
  context.beginPath();
  context.rect(x - 1.5, y - 1.5, width + 3, height + 3);
  context.clip();
}

const BOKEH_MODULES = [
  "core/dom",
  "core/visuals/visual",
  "models/annotations/legend",
  "models/axes/axis",
  "models/plots/plot_canvas",
  "models/renderers/renderer",
  "models/sources/column_data_source",
];

function paintQuickly(doc) {
  if (!Bokeh.dnDocuments) {
    Bokeh.dnDocuments = new WeakSet();
    const classes = Object.assign({}, ...BOKEH_MODULES.map((name) => Bokeh.require(name)));
    for (const skip of [skipStyleQueries, skipRepeats, skipMargins]) skip(classes);
  }
  Bokeh.dnDocuments.add(doc);
}
