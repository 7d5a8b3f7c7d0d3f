// Strings reach the page only through element(), which makes text nodes of them: markup in a document stays text.
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

// A query string, less its empty values. The address holds the whole state of the page, so every view can be linked.
export function address(state) {
  const given = Object.entries(state).filter(([, value]) => value !== undefined && value !== "");
  return `?${new URLSearchParams(given)}`;
}

export async function get(route, parameters = {}) {
  let response;
  try {
    response = await fetch(`api/${route}${address(parameters)}`);
  } catch {
    throw new Error("The server does not answer. Is ocrdex serve still running?");
  }
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.detail ?? `The server failed (${response.status}).`);
  return body;
}

export function percent(probability) {
  if (probability >= 0.995) return "over 99%";
  return probability < 0.005 ? "under 1%" : `${Math.round(100 * probability)}%`;
}

export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function pageNumber(text) {
  return /^[1-9]\d{0,8}$/.test(text ?? "") ? Number(text) : undefined;
}

export function pager(label, previous, next) {
  return element(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    previous && element("a", { id: "previous", href: address(previous), rel: "prev" }, "Previous"),
    element("span", {}, label),
    next && element("a", { id: "next", href: address(next), rel: "next" }, "Next"),
  );
}

// The attributes of text from the collection.
export function writing(info) {
  return { lang: info.language, dir: info.right_to_left ? "rtl" : "auto" };
}
