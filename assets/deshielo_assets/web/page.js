// What the page as a whole owes to keyboards, screen readers and the next visit.
const YEAR_SECONDS = 365 * 86400;
const OPENING = ["Enter", " ", "ArrowDown", "ArrowUp"];

// If the page changes size while a chart is being added, Bokeh goes on with a layout that the chart has not begun, and throws.
function waitForFirstLayout() {
  const { prototype } = Bokeh.require("models/plots/plot_canvas").PlotView;
  for (const name of ["_measure_layout", "_after_layout"]) {
    const step = prototype[name];
    prototype[name] = function () {
      if (this.layout) step.call(this);
    };
  }
}

waitForFirstLayout();

export function render({ model }) {
  const declare = () => (document.documentElement.lang = model.language);
  model.on("language", declare);
  declare();

  const remember = () => {
    if (model.basin) document.cookie = `${model.cookie}=${encodeURIComponent(model.basin)}; max-age=${YEAR_SECONDS}; samesite=lax`;
  };
  model.on("basin", remember);
  remember();

  // The lists of panel-material-ui open only on a click.
  document.addEventListener("keydown", (event) => {
    const [target] = event.composedPath();
    if (target.matches("div[role=combobox]") && OPENING.includes(event.key)) target.click();
  });
  return document.createElement("span");
}
