// Shows HTML from the server, and reports clicks on [data-action] and changes of named fields.
const LAYOUT_MS = 3000;

// While the charts around it are laid out, and unless the user moves first.
function holdInView(find) {
  const timer = setInterval(() => find()?.scrollIntoView({ block: "start" }), 100);
  const ending = new AbortController();
  const stop = () => (clearInterval(timer), ending.abort());
  for (const kind of ["wheel", "pointerdown", "keydown"]) addEventListener(kind, stop, { capture: true, signal: ending.signal });
  setTimeout(stop, LAYOUT_MS);
}

export function render({ model }) {
  const root = document.createElement("div");
  root.className = "content";

  const valueOf = (field) => (field.type === "checkbox" ? (field.checked ? "1" : "") : field.value);
  const report = (fields) =>
    model.send_msg({ fields: Object.fromEntries(fields.map((field) => [field.name, valueOf(field)])) });
  const identity = (element) => element && (element.name || element.dataset.action + element.dataset.value);
  const all = (selector) => [...root.querySelectorAll(selector)];

  function draw() {
    const active = root.getRootNode().activeElement;
    const focused = root.contains(active) ? identity(active) : null;
    const typed = ["text", "textarea"].includes(active?.type) && active.value !== active.defaultValue ? active.value : null;
    const unfolded = all("details").map((each) => each.open);
    const scrolled = all(".scroll").map((each) => each.scrollTop);
    root.innerHTML = model.html;
    all("details").forEach((each, index) => (each.open ||= unfolded[index]));
    all(".scroll").forEach((each, index) => (each.scrollTop = scrolled[index] ?? 0));
    const again = all("[name], [data-action]").find((each) => identity(each) === focused);
    again?.focus({ preventScroll: true });
    if (again && typed !== null) again.value = typed;
    reveal();
  }

  // A detail that has just been opened is brought into view.
  let revealed;
  function reveal() {
    const heading = () => root.querySelector(".fold[aria-expanded=true]");
    const opened = heading()?.dataset.value;
    if (opened && opened !== revealed) holdInView(heading);
    revealed = opened;
  }

  function act(event) {
    const target = event.target.closest("[data-action]");
    if (target) model.send_msg({ action: target.dataset.action, value: target.dataset.value ?? "" });
  }

  root.addEventListener("click", act);
  root.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("[tabindex]") && act(event));
  root.addEventListener("change", (event) => event.target.name && report([event.target]));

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

  model.on("msg:custom", ({ filename, base64 }) => {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes]));
    Object.assign(document.createElement("a"), { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
  model.on("html", draw);
  draw();
  return root;
}
