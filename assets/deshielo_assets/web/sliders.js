// Shows groups of sliders. Only one change is on its way at a time, so a fast drag never builds a queue.
const STEPS = 200;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function render({ model }) {
  const root = element("div", { className: "content sliders" });
  let shown = {};
  let unsent = {};
  let travelling = null;

  // What was typed is shown whole, and a calibrated value to three figures.
  const isTyped = (value) => Number(value.toPrecision(6)) === value;
  const text = (value) => String(isTyped(value) ? value : Number(value.toPrecision(3))).replace(".", model.decimal);
  const position = (item, value) =>
    STEPS * (item.log ? Math.log(value / item.low) / Math.log(item.high / item.low) : (value - item.low) / (item.high - item.low));
  const valueAt = (item, step) =>
    item.log ? item.low * (item.high / item.low) ** (step / STEPS) : item.low + ((item.high - item.low) * step) / STEPS;

  function flush() {
    if (travelling || !Object.keys(unsent).length) return;
    [travelling, unsent] = [unsent, {}];
    send(model, { values: travelling });
  }

  function list(item) {
    const options = item.choices.map((label, index) => element("option", { value: index }, label));
    const select = element("select", { name: item.name, ariaLabel: item.label }, ...options);
    select.onchange = () => {
      unsent[item.name] = select.selectedIndex;
      flush();
    };
    shown[item.name] = (value) => (select.selectedIndex = Math.round(value));
    return [select];
  }

  function slider(item) {
    const range = element("input", { type: "range", min: 0, max: STEPS, name: item.name, ariaLabel: item.label });
    const box = element("input", { type: "text", inputMode: "decimal", name: `${item.name}:value`, ariaLabel: `${item.label} (${item.unit})` });
    let isTyping = false;
    range.oninput = () => {
      const value = Number(valueAt(item, range.valueAsNumber).toPrecision(3));
      unsent[item.name] = Math.abs(value) < 1e-9 ? 0 : value;
      range.ariaValueText = box.value = text(unsent[item.name]);
      flush();
    };
    box.onchange = () => {
      isTyping = false;
      unsent[item.name] = box.value;
      flush();
    };
    box.oninput = () => (isTyping = true);
    box.onblur = () => (isTyping = false);
    box.onfocus = () => announce("focused", { field: box });
    shown[item.name] = (value) => {
      range.value = position(item, value) || 0;
      range.ariaValueText = text(value);
      if (!isTyping && box.value !== text(value)) box.value = text(value);
    };
    return [range, box, element("small", {}, item.unit)];
  }

  function row(item) {
    const name = element("span", { className: "name" }, item.label, " ", element("small", {}, item.symbol));
    return element("div", { className: "slider", title: item.help }, name, ...(item.choices.length ? list : slider)(item));
  }

  function show() {
    for (const [name, set] of Object.entries(shown)) {
      const value = model.values[name];
      if (value === undefined || name in unsent || (travelling && name in travelling)) continue;
      set(value);
    }
  }

  function build() {
    shown = {};
    const unfolded = Object.fromEntries([...root.children].map((group) => [group.firstChild.textContent, group.open]));
    root.replaceChildren(
      ...model.groups.map(({ title, open, items }) =>
        element("details", { open: unfolded[title] ?? open }, element("summary", {}, title), ...items.map(row)),
      ),
    );
    show();
  }

  model.on("msg:custom", (values) => {
    const answered = travelling ?? {};
    travelling = null;
    flush();
    // Show the values that the server accepted, which differ from what was typed if that was refused.
    for (const name of Object.keys(answered)) {
      if (name in values && name in shown && !(travelling && name in travelling)) shown[name](values[name]);
    }
  });
  model.on("groups", build);
  model.on("values", show);
  model.on("decimal", show);
  build();
  return root;
}
