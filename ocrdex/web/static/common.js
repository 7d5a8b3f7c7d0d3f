import { say } from "./language.js";

export { percent } from "./language.js";

// Strings reach the page only through element(), which makes text nodes of them: markup in a document stays text.
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

// A value of unknown direction, which must not disturb the words around it.
export function bdi(text, attributes = {}) {
  return element("bdi", attributes, text);
}

export function button(attributes, label, action) {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", action);
  return node;
}

// A query string, less its empty values. A list repeats its name.
export function queryString(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return `?${new URLSearchParams(pairs.filter(([, value]) => value !== undefined && value !== ""))}`;
}

// The address holds the whole state of the page, so every view can be linked.
export function currentState() {
  const given = new URLSearchParams(location.search);
  return { ...Object.fromEntries(given), filter: given.getAll("filter") };
}

// The address of a view. It keeps the reader's choice of language.
export function address(state) {
  return queryString({ ...state, lang: state.lang ?? currentState().lang });
}

// Show another view, or this one afresh. With `stay`, the window is not scrolled.
export function navigate(target, { stay = false } = {}) {
  dispatchEvent(new CustomEvent("ocrdex-navigate", { detail: { target, stay } }));
}

// A link to this view with some changes. It follows amendAddress().
export function variantLink(changes, attributes, label) {
  const link = element("a", { ...attributes, class: "variant" }, label);
  link.follow = () => link.setAttribute("href", address({ ...currentState(), ...changes }));
  link.follow();
  return link;
}

// Note a change that the view has made by itself.
export function amendAddress(changes) {
  history.replaceState(null, "", address({ ...currentState(), ...changes }));
  for (const link of document.querySelectorAll("a.variant")) link.follow();
}

export async function get(route, parameters = {}) {
  let response;
  try {
    response = await fetch(`api/${route}${queryString(parameters)}`);
  } catch {
    throw new Error(say("noServer"));
  }
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.detail ?? say("serverFailed", { status: response.status }));
  return body;
}

export function pageNumber(text) {
  return /^[1-9]\d{0,8}$/.test(text ?? "") ? Number(text) : undefined;
}

export function pager(label, previous, next) {
  return element(
    "nav",
    { class: "pager", "aria-label": say("pages") },
    previous && element("a", { id: "previous", href: address(previous), rel: "prev" }, say("previous")),
    element("span", {}, label),
    next && element("a", { id: "next", href: address(next), rel: "next" }, say("next")),
  );
}

// The attributes of text from the collection.
export function writing(info) {
  return { lang: info.language, dir: info.right_to_left ? "rtl" : "auto" };
}

export function isTyping(event) {
  return event.target.matches?.("input:not([type=checkbox]), textarea, select");
}

// The key as a Latin keyboard has it, so that shortcuts work under an Arabic layout too.
export function latinKey(event) {
  if (/^[ -~]+$/.test(event.key)) return event.key.length === 1 ? event.key.toLowerCase() : event.key;
  return event.code === "Slash" ? "/" : event.code.replace(/^(Key|Digit)/, "").toLowerCase();
}
