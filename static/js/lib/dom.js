// Builds elements from text, never from markup, so that names from users' files stay text.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

const present = (value) => value !== null && value !== undefined && value !== false && value !== "";

/** `h("td.number.muted", { title: "…", onclick }, "text", child)`; the attributes are optional. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (present(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(present));
  return element;
}

/** Sets an element's content, but leaves it alone if it would look the same, which keeps focus and selection. */
export function fill(element, ...children) {
  const wanted = h("div", ...children).childNodes;
  const same = wanted.length === element.childNodes.length && [...wanted].every((node, i) => node.isEqualNode(element.childNodes[i]));
  if (!same) element.replaceChildren(...wanted);
}

/** The same for the rows of a table, cell by cell. */
export function fillRows(body, rows) {
  rows.forEach((row, i) => {
    const old = body.rows[i];
    if (!old) body.append(row);
    else if (old.cells.length !== row.cells.length || old.className !== row.className) old.replaceWith(row);
    else [...row.cells].forEach((cell, j) => cell.isEqualNode(old.cells[j]) || old.cells[j].replaceWith(cell));
  });
  while (body.rows.length > rows.length) body.lastElementChild.remove();
}

export function icon(name) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(namespace, "use")).setAttribute("href", `#icon-${name}`);
  return svg;
}

export function iconButton(name, label, onclick, attributes = {}) {
  return h("button.quiet.square", { type: "button", "aria-label": label, title: label, onclick, ...attributes }, icon(name));
}

/** Pages without HTTPS have no clipboard, so there the text is only selected. */
export function copyOnClick(button, source) {
  button.addEventListener("click", async () => {
    getSelection().selectAllChildren(source);
    await navigator.clipboard?.writeText(source.textContent);
    button.textContent = navigator.clipboard ? "Copied" : "Selected";
  });
}

export const emptyState = (title, ...text) => h("div.empty", h("strong", title), h("p", ...text));

/** Shows a message in a `.notice`, or hides the notice when there is none. */
export function tell(notice, message) {
  fill(notice, message);
  notice.hidden = !message;
}

/** An event handler that disables its button while it works, and shows a failure in the notice. */
export function action(notice, work) {
  return async (event) => {
    event.preventDefault();
    const button = event.submitter ?? event.currentTarget;
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    tell(notice, "");
    try {
      await work(event, button);
    } catch (error) {
      tell(notice, error.message);
      notice.scrollIntoView({ block: "nearest" });
    } finally {
      button.ariaBusy = null;
    }
  };
}
