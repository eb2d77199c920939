// Reports the keys that drive a presentation, and holds the full screen while it lasts.
const MOVES = { ArrowRight: "next", ArrowDown: "next", PageDown: "next", " ": "next", ArrowLeft: "back", ArrowUp: "back", PageUp: "back", Home: "first", Escape: "leave" };

export function render({ model }) {
  // A browser grants the full screen only soon after a key or a click, so each key asks again.
  const fill = () =>
    navigator.userActivation?.isActive && !document.fullscreenElement && document.documentElement.requestFullscreen().catch(() => {});
  const onKey = (event) => {
    const isTyping = event.composedPath()[0].matches?.("input, select, textarea");
    if (!(event.key in MOVES) || (isTyping && event.key !== "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key !== "Escape") fill();
    send(model, { move: MOVES[event.key] });
  };
  const onScreen = () => document.fullscreenElement || send(model, { move: "leave" });
  const onResize = () => {
    model.window_height = Math.round(Math.min(innerHeight, (innerWidth * 9) / 16));
    setTimeout(() => send(model, { move: "resize" }), 200);
  };
  const whilePresenting = (listener) => (event) => model.is_presenting && listener(event);
  listen(model, window, "resize", whilePresenting(onResize));
  listen(model, document, "keydown", whilePresenting(onKey), true);
  listen(model, document, "fullscreenchange", whilePresenting(onScreen));

  function follow() {
    if (model.is_presenting) {
      fill();
      onResize();
    } else if (document.fullscreenElement) document.exitFullscreen();
  }
  model.on("is_presenting", follow);
  follow();
  return document.createElement("span");
}
