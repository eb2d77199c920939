// Shows HTML from the server, and reports clicks on [data-action] and changes of named fields.
const LAYOUT_MS = 3000;

// Keeps an element scrolled into view while the charts around it are laid out, unless the user moves first.
function holdInView(find) {
  const timer = setInterval(() => find()?.scrollIntoView({ block: "start" }), 100);
  const ending = new AbortController();
  const stop = () => (clearInterval(timer), ending.abort());
  for (const kind of ["wheel", "pointerdown", "keydown"]) addEventListener(kind, stop, { capture: true, signal: ending.signal });
  setTimeout(stop, LAYOUT_MS);
}

const valueOf = (field) => (field.type === "checkbox" ? (field.checked ? "1" : "") : field.value);

function drawnValueOf(field) {
  if (field.type === "checkbox") return field.defaultChecked ? "1" : "";
  if (field.nodeName === "SELECT") return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value ?? "";
  return field.defaultValue;
}

function setValue(field, value) {
  if (valueOf(field) === value) return;
  if (field.type === "checkbox") return void (field.checked = Boolean(value));
  const isAllSelected = field.matches(":focus") && field.selectionEnd - field.selectionStart === field.value.length;
  field.value = value;
  if (isAllSelected) field.select?.();
}

export function render({ model }) {
  const root = document.createElement("div");
  root.className = "content";

  // By field: the `text` that the user gave, what it `was` before, and the `serial` of the message that sent it.
  const edits = () => (page.unsent[model.section] ??= {});

  function note(field) {
    const was = edits()[field.name]?.was ?? drawnValueOf(field);
    edits()[field.name] = { text: valueOf(field), was, serial: null };
    announce("typed");
  }

  function report(fields) {
    fields.forEach(note);
    const given = (part) => Object.fromEntries(fields.map(({ name }) => [name, edits()[name][part]]));
    const serial = send(model, { fields: given("text"), was: given("was") });
    for (const { name } of fields) edits()[name].serial = serial;
  }

  // A field shows the user's text until the server has answered it, and the server's from then on.
  function showValues() {
    for (const field of fieldsIn(root)) {
      setValue(field, edits()[field.name]?.text ?? model.typed[field.name] ?? drawnValueOf(field));
      const fault = model.refused[field.name];
      field.ariaInvalid = fault ? "true" : null;
      field.title = fault ?? "";
    }
    announce("drawn", { section: model.section, fields: fieldsIn(root) });
  }

  let isDrawing = false;
  function draw() {
    const wanted = document.createElement("template");
    wanted.innerHTML = model.html;
    isDrawing = true;
    patch(root, wanted.content);
    isDrawing = false;
    showValues();
    reveal();
    root.querySelector("[role=alertdialog]:not(:focus-within) [data-action=cancel]")?.focus();
  }

  // Scrolls to a detail that has just been opened.
  let revealed;
  function reveal() {
    const heading = () => root.querySelector(".fold[aria-expanded=true]");
    const opened = heading()?.dataset.value;
    if (opened && opened !== revealed) holdInView(heading);
    revealed = opened;
  }

  function act(target) {
    if (!target) return;
    announce("pressing");
    send(model, { action: target.dataset.action, value: target.dataset.value ?? "" });
  }

  // The second click of a double click could land on whatever the first one brought up.
  root.addEventListener("click", (event) => event.detail < 2 && act(event.target.closest("[data-action]")));
  root.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.repeat && event.target.closest("[data-action]")) event.preventDefault();
    else if (event.key === "Enter" && event.target.matches("[tabindex]:not(button)")) act(event.target.closest("[data-action]"));
    else if (event.key === "ArrowRight" && event.target.role === "tab") event.target.nextSibling?.focus();
    else if (event.key === "ArrowLeft" && event.target.role === "tab") event.target.previousSibling?.focus();
  });
  listen(model, document, "keydown", (event) => event.key === "Escape" && act(root.querySelector("[role=alertdialog] [data-action=cancel]")));

  // A browser fires no change for text that was put back after a redraw, so leaving the field counts as well.
  const isUnreported = (field) => field.name && edits()[field.name]?.serial === null;
  root.addEventListener("input", (event) => event.target.name && note(event.target));
  root.addEventListener("change", (event) => event.target.name && !isDrawing && report([event.target]));
  root.addEventListener("focusout", ({ target, relatedTarget }) => relatedTarget && isUnreported(target) && report([target]));
  root.addEventListener("focusin", ({ target }) => target.name && announce("focused", { section: model.section, field: target }));
  listen(model, page.events, "pressing", () => {
    const unreported = fieldsIn(root).filter(isUnreported);
    if (unreported.length) report(unreported);
  });

  // Cells copied from a spreadsheet fill the table from the cell with the cursor.
  root.addEventListener("paste", (event) => {
    const cell = event.target.closest("td");
    const lines = event.clipboardData.getData("text").replace(/\r?\n$/, "").split(/\r?\n/);
    if (!cell || (lines.length === 1 && !lines[0].includes("\t"))) return;
    event.preventDefault();
    const filled = [];
    lines.forEach((line, down) => {
      const row = cell.closest("table").rows[cell.parentElement.rowIndex + down];
      line.split("\t").forEach((text, right) => {
        const field = row?.cells[cell.cellIndex + right]?.querySelector("input");
        if (field) filled.push(Object.assign(field, { value: text.trim() }));
      });
    });
    report(filled);
  });

  model.on("html", draw);
  model.on("typed", showValues);
  model.on("refused", showValues);
  listen(model, page.events, "handled", showValues);
  draw();
  return root;
}
