// Holds the state and helpers that the page's components share. It is put before the script of each.
const page = (globalThis.deshielo ??= {
  turn: 0, // the number of the drawing that is on the screen
  target: "", // stands for the basin, season and scenario that it shows
  sent: 0, // the number of the last message
  handled: 0, // the number of the last message whose result has been drawn
  unsent: {}, // by section and field: text that the server has not confirmed
  isLost: false,
  events: new EventTarget(),
});

function announce(name, detail) {
  page.events.dispatchEvent(new CustomEvent(name, { detail }));
}

// Listens for as long as the component lives.
function listen(model, target, name, listener, options) {
  target.addEventListener(name, listener, options);
  model.on("remove", () => target.removeEventListener(name, listener, options));
}

// Sends a message, with what was on the screen at the time. Returns its number.
function send(model, message) {
  announce("sending");
  const serial = ++page.sent;
  if (!page.isLost) model.send_msg({ ...message, serial, turn: page.turn, target: page.target });
  return serial;
}
