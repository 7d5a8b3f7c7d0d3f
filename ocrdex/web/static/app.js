import { address, count, element, get } from "./common.js";
import { documentView } from "./document.js";
import { resultsView } from "./results.js";

const [form, query, compare, status, main] = ["form", "#query", "#compare", "#status", "main"].map((selector) =>
  document.querySelector(selector),
);
let info;
let latest = 0;

function welcome() {
  const keys = "Press / to search, the arrow keys to move between hits, and Enter to open one.";
  return {
    status: `${info.name}: ${count(info.documents, "document")}`,
    nodes: [element("p", { class: "quiet" }, keys)],
  };
}

async function show() {
  const state = Object.fromEntries(new URLSearchParams(location.search));
  const turn = ++latest;
  query.value = state.q ?? "";
  compare.checked = Boolean(state.compare);
  main.setAttribute("aria-busy", "true");
  let view;
  try {
    info ??= await get("info");
    if (state.doc) view = await documentView(state, info);
    else view = state.q?.trim() ? await resultsView(state, info) : welcome();
  } catch (error) {
    view = { status: error.message, nodes: [], failed: true };
  }
  if (turn !== latest) return; // a later search has overtaken this one
  const focused = main.contains(document.activeElement) && document.activeElement;
  document.title = [state.doc, state.q, "ocrdex"].filter(Boolean).join(" · ");
  status.textContent = view.status;
  status.classList.toggle("failed", Boolean(view.failed));
  main.replaceChildren(...view.nodes.filter(Boolean));
  main.removeAttribute("aria-busy");
  if (focused) (document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
  if (!state.q && !state.doc) query.focus();
  view.shown?.();
}

function go(target) {
  if (target !== location.search) history.pushState(null, "", target);
  scrollTo(0, 0);
  show();
}

function submit(event) {
  event.preventDefault();
  go(address({ q: query.value, compare: compare.checked ? 1 : undefined }));
}

form.addEventListener("submit", submit);
compare.addEventListener("change", submit);
addEventListener("popstate", show);

main.addEventListener("click", (event) => {
  const target = event.target.closest("a")?.getAttribute("href");
  if (!target?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  go(target);
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const stops = [query, ...main.querySelectorAll(".hit h3 a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const at = document.activeElement === main ? 0 : stops.indexOf(document.activeElement);
  if (event.key === "/" && document.activeElement !== query) {
    event.preventDefault();
    query.focus();
    query.select();
  } else if (step && at >= 0 && stops[at + step]) {
    event.preventDefault();
    stops[at + step].focus();
  }
});

show();
