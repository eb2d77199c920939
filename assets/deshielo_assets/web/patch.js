// Makes an element's content equal to new HTML by changing only what differs, so that fields keep their caret and text.
const fieldsIn = (node) => (node.querySelectorAll ? [...node.querySelectorAll("[name]")] : []);

// Fields and buttons are known by what they do, and a notice by its id. Anything else is known by its kind.
function identityOf(node) {
  const own = node.getAttribute?.("name") ?? node.getAttribute?.("id") ?? (node.dataset?.action && `${node.dataset.action} ${node.dataset.value}`);
  return `${node.nodeName} ${own ?? ""}`;
}

// Returns the old node to reuse. A node that holds fields is paired with one that holds some of the same fields.
function partnerOf(wanted, candidates) {
  const identity = identityOf(wanted);
  const names = new Set(fieldsIn(wanted).map((field) => field.name));
  const fits = (old) => (names.size ? fieldsIn(old).some((field) => names.has(field.name)) : !fieldsIn(old).length);
  return candidates.find((old) => identityOf(old) === identity && fits(old));
}

function patchAttributes(old, wanted) {
  const isUsers = (name) => name === "open" && old.nodeName === "DETAILS";
  for (const { name } of [...old.attributes]) if (!wanted.hasAttribute(name) && !isUsers(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
}

function patch(parent, wanted) {
  const unpaired = [...parent.childNodes];
  const children = [...wanted.childNodes].map((child) => {
    const old = partnerOf(child, unpaired);
    if (!old) return child;
    unpaired.splice(unpaired.indexOf(old), 1);
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.nodeValue !== child.nodeValue) old.nodeValue = child.nodeValue;
    } else if (!old.isEqualNode(child)) {
      patchAttributes(old, child);
      patch(old, child);
    }
    return old;
  });
  for (const gone of unpaired) gone.remove();
  // Moving a node takes the focus from it, so the others are moved around the one that has it.
  const active = parent.getRootNode().activeElement;
  let next = null;
  for (const child of children.reverse()) {
    const isInPlace = child.parentNode === parent && (child.nextSibling === next || child.contains(active));
    if (!isInPlace) parent.insertBefore(child, next);
    next = child;
  }
}
