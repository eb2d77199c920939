// Patches Bokeh's plot view, for every chart on the page.
const { prototype: plotView } = Bokeh.require("models/plots/plot_canvas").PlotView;
const ruler = document.createElement("canvas").getContext("2d");

// Bokeh asks the page for a CSS variable before it draws each line and label, which takes a quarter of a paint. We set none.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => "";

// Bokeh cuts a title at the chart's edge, as on a phone. Break the title into lines that fit.
function wrapTitle(view) {
  const { title } = view.model;
  const room = view.bbox.width - view.frame.bbox.left;
  if (!title?.text || !(room > 100)) return;
  ruler.font = view.views.find_one(title).visuals.text.font_value();
  const lines = [];
  for (const word of title.text.split(/[ \n]/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && ruler.measureText(longer).width <= room) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  title.setv({ text: lines.join("\n") }, { sync: false });
}

// If the page changes size while a chart is being added, Bokeh goes on with a layout that the chart has not begun, and throws.
for (const name of ["_measure_layout", "_after_layout"]) {
  const step = plotView[name];
  plotView[name] = function () {
    if (this.layout) step.call(this);
  };
}

const paint = plotView._actual_paint;
plotView._actual_paint = function () {
  paint.call(this);
  if (this.layout) wrapTitle(this);
};

// Bokeh tells the server when the strip's window is dragged, but not when a new one is drawn. The data would stay coarse.
const { prototype: stripView } = Bokeh.require("models/tools/gestures/range_tool").RangeToolView;
const endDrawing = stripView._pan_end;
stripView._pan_end = function (event) {
  endDrawing.call(this, event);
  this.parent.trigger_ranges_update_event([this.model.x_range]);
};
