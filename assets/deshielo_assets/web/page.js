// What the page as a whole owes to keyboards and screen readers.
const OPENING = ["Enter", " ", "ArrowDown", "ArrowUp"];

export function render({ model }) {
  const declare = () => (document.documentElement.lang = model.language);
  model.on("language", declare);
  declare();

  // The lists of panel-material-ui open only on a click.
  document.addEventListener("keydown", (event) => {
    const [target] = event.composedPath();
    if (target.matches("div[role=combobox]") && OPENING.includes(event.key)) target.click();
  });
  return document.createElement("span");
}
