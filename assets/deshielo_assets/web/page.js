// Keeps the page's address, its drafts over a reload, its connection, and the keyboard's focus.
const YEAR_SECONDS = 365 * 86400;
const OPENING = ["Enter", " ", "ArrowDown", "ArrowUp"];
const RETRY_MS = 1000;
const PATIENCE_MS = 4000; // with no answer for this long, the server is asked whether it is there
const KEPT = "deshielo";
const PHONE_PX = 600;

// Shows each drawing's address. A step that the user took gets an entry in the browser's history.
function followDrawings(model) {
  const follow = () => {
    const { turn, target, handled, address, is_step } = model.drawing;
    if (turn === undefined) return;
    Object.assign(page, { turn, target, handled });
    for (const edits of Object.values(page.unsent)) {
      for (const [name, { serial }] of Object.entries(edits)) if (serial !== null && serial <= handled) delete edits[name];
    }
    announce("handled");
    const url = new URL(location.pathname + address, location);
    if (handled >= wentBack && url.search !== location.search) history[is_step ? "pushState" : "replaceState"](null, "", url);
  };
  let wentBack = 0; // the message of the last Back or Forward; drawings from before it have an old address
  addEventListener("popstate", () => (wentBack = send(model, { address: location.search })));
  model.on("drawing", follow);
  follow();
}

// Keeps unsaved typing in the tab's storage, and sends it back to the server after a reload.
function keepDrafts(model) {
  const earlier = JSON.parse(sessionStorage.getItem(KEPT) ?? "{}");
  const isOwn = earlier.user === model.user;
  const restoring = isOwn ? send(model, { restore: earlier }) : 0;
  const keep = () => {
    if (page.handled < restoring) return;
    const { drafts, jobs } = model.drawing;
    sessionStorage.setItem(KEPT, JSON.stringify({ user: model.user, drafts, jobs, unsent: page.unsent, was_lost: page.isLost }));
  };
  for (const name of ["typed", "handled", "lost"]) page.events.addEventListener(name, keep);
}

async function isServerThere() {
  try {
    return (await fetch("health", { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) })).ok;
  } catch {
    return false;
  }
}

// Shows a lost connection, and reloads once the server answers, as a restarted server knows nothing of this page.
function watchConnection(model, root, banner) {
  let isLeaving = false;
  async function lose() {
    if (page.isLost || isLeaving) return;
    page.isLost = true;
    announce("lost");
    banner.textContent = model.lost_text;
    root.append(banner);
    do await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    while (!(await isServerThere()));
    location.reload();
  }
  addEventListener("beforeunload", () => {
    isLeaving = true;
    setTimeout(() => (isLeaving = false), PATIENCE_MS); // a download also fires this
  });
  Bokeh.documents[0].on_event("connection_lost", lose);
  page.events.addEventListener("sending", () => {
    if (page.isLost) return void banner.animate({ scale: [1, 1.06, 1] }, 300);
    const serial = page.sent + 1;
    setTimeout(async () => page.handled < serial && !(await isServerThere()) && lose(), PATIENCE_MS);
  });
}

// When rows come or go around a field, Bokeh moves it, and that takes the focus away. Give the focus back.
function keepFocus() {
  let held = null;
  const giveBack = () => {
    if (held?.field.isConnected && document.activeElement === document.body) held.field.focus({ preventScroll: true });
  };
  page.events.addEventListener("focused", ({ detail }) => (held = detail));
  page.events.addEventListener("drawn", ({ detail: { section, fields } }) => {
    if (held && !held.field.isConnected && held.section === section) {
      const { name, selectionStart, selectionEnd } = held.field;
      const again = fields.find((field) => field.name === name);
      if (again) held = { section, field: again };
      if (again && selectionStart != null) again.setSelectionRange(selectionStart, selectionEnd);
    }
    giveBack();
  });
  addEventListener("pointerdown", (event) => event.composedPath()[0] !== held?.field && (held = null), true);
  addEventListener("focusin", () => (held = null), true);
  addEventListener("keydown", giveBack, true);
  addEventListener("keydown", (event) => event.key === "Tab" && (held = null), true); // or the page's last field could not be left
  setInterval(giveBack, 100);
}

// On a phone the sidebar covers the page.
function closeSidebar() {
  const frame = [...Bokeh.documents[0].all_models].find((model) => "sidebar_open" in model);
  frame.sidebar_open = false;
}

function download({ filename, base64 }) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes]));
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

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
    if (target.matches?.("div[role=combobox]") && OPENING.includes(event.key)) target.click();
  });

  model.on("msg:custom", (message) => {
    if (message.filename) return download(message);
    page.isLost = true; // so that nothing more is sent
    if (message.forget) sessionStorage.removeItem(KEPT);
    location.reload();
  });

  const root = Object.assign(document.createElement("div"), { className: "content" });
  const banner = Object.assign(document.createElement("div"), { className: "toast note error lost", role: "alert" });
  followDrawings(model);
  keepDrafts(model);
  watchConnection(model, root, banner);
  keepFocus();
  if (innerWidth < PHONE_PX) setTimeout(closeSidebar);
  return root;
}
