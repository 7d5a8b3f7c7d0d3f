// The frame of the page: it reads the address and shows its view.
// A view has `status` and `nodes`. It may have a `title`, an `error`, `shown(stay)`, and `events` by their type.
import { address, bdi, currentState, element, get, isTyping, latinKey, navigate, variantLink } from "./common.js";
import { documentView } from "./document.js";
import { chooseLanguage, entry, otherLanguages, phrase, say } from "./language.js";
import { collectionSize, resultsView } from "./results.js";

const PARTS = ["form", "#query", "#compare", "#help", "#status", "main"];
const [form, query, compare, help, status, main] = PARTS.map((selector) => document.querySelector(selector));
const FIELDS_IN_TIP = 8;
let info;
let view;
let latest = 0;

async function viewOf(state) {
  if (state.review && info.review) return (await import("./review.js")).queueView(state, info);
  if (state.doc) return documentView(state, info);
  if (state.q?.trim() || state.filter.length || info.fields.length) return resultsView(state, info);
  return { status: collectionSize(info), nodes: [element("p", { class: "quiet" }, say("welcome"))] };
}

function dressHeader(state) {
  for (const node of document.querySelectorAll("[data-says]")) node.textContent = say(node.dataset.says);
  query.placeholder = say("placeholder");
  query.setAttribute("aria-label", say("search"));
  document.querySelector(".name").setAttribute("href", address({}));
  const languages = otherLanguages().map(([lang, name]) => variantLink({ lang }, { lang, hreflang: lang }, name));
  const queue = info?.review && element("a", { id: "queue", href: address({ review: 1 }) }, say("reviewQueue"));
  document.querySelector("#links").replaceChildren(...[queue, ...languages].filter(Boolean));
  document.querySelector("#tips").replaceChildren(...tips());
}

function tips() {
  const rows = [...entry("tips")];
  const names = (info?.fields ?? []).filter((name) => /^[\p{L}\p{N}_.]+$/u.test(name)).slice(0, FIELDS_IN_TIP);
  const fields = names.map((name, place) => [place > 0 && " · ", bdi(name)]);
  if (names.length) rows.push([`${names[0]}:${say("fieldTipWord")}`, phrase("fieldTip", { fields })]);
  return rows.flatMap(([example, meaning]) => [element("dt", {}, bdi(example)), element("dd", {}, meaning)]);
}

async function show(stay = false) {
  const state = currentState();
  const turn = ++latest;
  query.value = state.q ?? "";
  compare.checked = Boolean(state.compare);
  main.setAttribute("aria-busy", "true");
  let next;
  try {
    try {
      info ??= await get("info");
    } finally {
      chooseLanguage(state.lang, info?.language);
      dressHeader(state);
    }
    next = await viewOf(state);
  } catch (error) {
    next = { error, nodes: [] };
  }
  if (turn !== latest) return; // a later search has overtaken this one
  view = next;
  const focused = main.contains(document.activeElement) && document.activeElement;
  document.title = [view.title, state.q, "ocrdex"].filter(Boolean).join(" · ");
  const message = view.error ? phrase("failed", { cause: bdi(view.error.message) }) : view.status;
  status.replaceChildren(element("span", {}, message));
  status.classList.toggle("failed", Boolean(view.error ?? view.failed));
  main.replaceChildren(...view.nodes.filter(Boolean));
  main.removeAttribute("aria-busy");
  if (focused) (document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
  else if (!state.q && !state.doc && !state.review) query.focus();
  view.shown?.(stay);
}

addEventListener("ocrdex-navigate", ({ detail: { target, stay } }) => {
  if (target !== location.search) history.pushState(null, "", target);
  if (!stay) scrollTo(0, 0);
  show(stay);
});
addEventListener("popstate", () => show());

function submit(event) {
  event.preventDefault();
  const { filter, sort } = currentState();
  help.open = false;
  navigate(address({ q: query.value, compare: compare.checked ? 1 : undefined, filter, sort }));
}

form.addEventListener("submit", submit);
compare.addEventListener("change", submit);

addEventListener("click", (event) => {
  if (!event.target.closest("header")) help.open = false;
  const target = event.target.closest("a")?.getAttribute("href");
  if (!target?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  navigate(target);
});

for (const type of ["focusin", "pointerdown"]) addEventListener(type, (event) => view?.events?.[type]?.(event));

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
  if (event.key === "Escape") help.open = false;
  const stops = [query, ...main.querySelectorAll(".hit h3 a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const at = document.activeElement === main ? 0 : stops.indexOf(document.activeElement);
  if (latinKey(event) === "/" && !isTyping(event)) {
    event.preventDefault();
    query.focus();
    query.select();
  } else if (step && at >= 0 && stops[at + step]) {
    event.preventDefault();
    stops[at + step].focus();
  } else if (!main.hasAttribute("aria-busy")) {
    view?.events?.keydown?.(event);
  }
});

show();
