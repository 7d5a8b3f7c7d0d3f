// One page of a document: its text beside its scan, and the steps between the query's matches.
import { address, amendAddress, bdi, button, element, get, isTyping, latinKey } from "./common.js";
import { navigate, pageNumber, pager, variantLink } from "./common.js";
import { arrowStep, say } from "./language.js";
import { described } from "./metadata.js";
import { scanViewer } from "./scan.js";
import { isDoubtful, pageText } from "./text.js";

const LISTED_PAGES = 40;

export async function documentView(state, info) {
  const at = /^\d{1,12}$/.test(state.at ?? "") ? Number(state.at) : undefined;
  const where = { id: state.doc, page: pageNumber(state.sheet), at };
  const [sheet, review] = await Promise.all([
    get("document", { ...where, q: state.q, operators: true, repair: state.repair !== "0" }),
    info.review && import("./review.js"),
  ]);
  const raw = state.view === "ocr";
  const text = pageText(sheet, raw, info, review);
  const scan = sheet.image_size && scanViewer(sheet);
  const steps = stepper(sheet, at, state, [text, scan].filter(Boolean));
  const { title, list } = described(sheet, info);
  const corrections = say("corrections", { count: sheet.pieces.filter((piece) => piece.ocr !== piece.text).length });
  const doubts = say("doubts", { count: sheet.pieces.filter(isDoubtful).length });
  const keydown = (event) => {
    const isFree = !isTyping(event) && !event.target.closest("#details");
    if (text.keydown(event) || (isFree && (scan?.keydown(event) || steps.keydown(event)))) event.preventDefault();
  };
  return {
    title,
    status: say("pageSummary", { corrections, doubts }),
    nodes: [
      heading(title, state, sheet, info),
      list,
      sheet.pages > 1 && sheet.matches.length > 0 && matchingPages(state, sheet),
      element("div", { class: "toolbar" }, steps.node, pageTurner(state, sheet), textSwitch(raw)),
      element("div", { class: scan ? "with-scan" : "column" }, text.node, scan?.node),
    ],
    events: { keydown, focusin: text.closeUnlessWithin, pointerdown: text.closeUnlessWithin },
    shown: steps.begin,
  };
}

function heading(title, state, sheet, info) {
  const { q, compare, page, filter, sort } = state;
  const back = address({ q, compare, filter, sort, page });
  return element(
    "div",
    { class: "title" },
    element("h2", {}, bdi(title)),
    (q || info.fields.length > 0) && element("a", { id: "back", href: back }, say("back")),
    sheet.manifest && element("a", { id: "manifest", href: sheet.manifest }, say("manifest")),
  );
}

function textSwitch(raw) {
  const choice = (id, key, view, current) => variantLink({ view }, { id, "aria-current": current && "true" }, say(key));
  return element(
    "nav",
    { class: "switch", "aria-label": say("textShown") },
    choice("show-corrected", "corrected", undefined, !raw),
    choice("show-ocr", "raw", "ocr", raw),
  );
}

function onPage(state, sheet) {
  return { ...state, sheet, at: undefined };
}

function pageTurner(state, { page, pages }) {
  const [previous, next] = [page > 1 && onPage(state, page - 1), page < pages && onPage(state, page + 1)];
  return pages > 1 && pager(say("pageOf", { page, pages }), previous, next);
}

function matchingPages(state, sheet) {
  const all = sheet.pages_with_matches;
  const first = Math.max(0, all.indexOf(sheet.page) - LISTED_PAGES / 2);
  const links = all
    .slice(first, first + LISTED_PAGES)
    .map((page) => [" ", element("a", { href: address(onPage(state, page)) }, `${page}`)]);
  const rest = all.length > first + LISTED_PAGES && " …";
  return element("p", { class: "quiet matching" }, say("matchingPages"), first > 0 && " …", links, rest);
}

// The controls that go from match to match. Each of `panes` can mark a match, and bring it into view.
function stepper({ matches, page }, at, state, panes) {
  const here = (match) => match.page === page;
  let current = matches.findIndex((match) => here(match) && match.end > (at ?? -1));
  if (current < 0) current = matches.findLastIndex(here);
  const before = matches.filter((match) => match.page < page).length;
  const neighbour = (step) => (current >= 0 ? current + step : before + Math.min(step, 0));
  const label = element("span", { id: "match-number", "aria-live": "polite" });
  // These two signs are mirrored in text that runs from the right.
  const control = (id, key, sign, step) =>
    button({ id, class: "plain", title: say(key), "aria-label": say(key) }, sign, () => move(step));
  const controls = [control("previous-match", "previousMatch", "‹", -1), control("next-match", "nextMatch", "›", 1)];

  function mark(stay) {
    label.textContent = current < 0 ? say("noMatchHere") : say("matchOf", { number: current + 1, total: matches.length });
    controls.forEach((node, side) => node.setAttribute("aria-disabled", !matches[neighbour(side ? 1 : -1)]));
    for (const pane of panes) pane.mark(matches[current], stay);
  }

  function move(step) {
    const match = matches[neighbour(step)];
    if (!match) return;
    if (!here(match)) return navigate(address({ ...state, sheet: undefined, at: match.start }));
    current += step;
    amendAddress({ at: match.start });
    mark(false);
  }

  function keydown(event) {
    const step = arrowStep(event) ?? { n: 1, p: -1 }[latinKey(event)];
    if (!step || !matches.length || (event.shiftKey && arrowStep(event))) return false;
    move(step);
    return true;
  }

  const node = element("nav", { class: "steps", "aria-label": say("matches") }, controls[0], label, controls[1]);
  return { node: matches.length > 0 && node, keydown, begin: mark };
}
