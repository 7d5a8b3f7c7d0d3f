// The list of hits.
import { address, bdi, element, get, pageNumber, pager, writing } from "./common.js";
import { eitherOf, number, percent, phrase, say } from "./language.js";
import { described } from "./metadata.js";
import { facetCounts, filtersInUse, sidePanel } from "./panel.js";

const HITS = 10;
const DEEPEST_OFFSET = 10000;

export function collectionSize(info) {
  return phrase("collection", { name: bdi(info.name), documents: say("documents", { count: info.documents }) });
}

export async function resultsView(state, info) {
  const page = pageNumber(state.page) ?? 1;
  const offset = (page - 1) * HITS;
  const browsing = !state.q?.trim();
  const comparing = Boolean(state.compare) && !browsing;
  // Without a query there is no best match, and it is the sort that lists every document.
  const sort = state.sort || (browsing ? (info.date_fields[0] ?? info.fields[0]) : undefined);
  const asked = { q: state.q, operators: true, filter: state.filter, sort };
  const search = (more) => get("search", { ...asked, hits: HITS, offset, compare: comparing, ...more });
  let lists, facets;
  try {
    const answers = [search({ facet: info.facet_fields }), ...(comparing ? [search({ repair: false })] : [])];
    [facets, ...lists] = await Promise.all([facetCounts(answers[0], asked, info), ...answers]);
  } catch (error) {
    return { error, nodes: [filtersInUse(state, info)] }; // a filter may be the cause, and must be removable
  }
  const columns = lists.map((results, column) =>
    element(
      "section",
      { id: column ? "unrepaired" : "repaired" },
      comparing && element("h2", {}, say(column ? "withoutRepair" : "withRepair", { total: total(results) })),
      remarks(results),
      hitLists(results, state, info, column === 0),
    ),
  );
  const goesOn = (results) => results.hits.length === HITS && results.total + results.weak_total > offset + HITS;
  const next = offset + HITS <= DEEPEST_OFFSET && lists.some(goesOn) && { ...state, page: page + 1 };
  const previous = page > 1 && { ...state, page: page - 1 };
  const hits = element(
    "div",
    { class: "found" },
    filtersInUse(state, info),
    element("div", { class: comparing ? "columns" : "column" }, columns),
    (previous || next) && pager(say("page", { page }), previous, next),
  );
  const panel = sidePanel({ state, info, asked, facets, results: lists[0] });
  return {
    status: browsing && !state.filter.length ? collectionSize(info) : summary(lists[0], state),
    nodes: [element("div", { class: info.fields.length ? "with-panel" : "without-panel" }, panel, hits)],
  };
}

function summary(results, state) {
  return results.total ? total(results) : say(state.filter.length ? "noFilteredHits" : "noHits");
}

function total(results) {
  const amount = say("hits", { count: results.total });
  return results.total_is_exact ? amount : say("atLeast", { amount });
}

function remarks({ absent, notices }) {
  const words = eitherOf(absent.map((word) => phrase("quoted", { word: bdi(word) })));
  return [
    absent.length > 0 && element("p", { class: "notice absent" }, phrase("absent", { words })),
    notices.map((notice) => element("p", { class: "notice" }, bdi(notice))),
  ];
}

function hitLists(results, state, info, repaired) {
  const item = (hit) => hitItem(hit, results, state, info, repaired);
  const weak = results.hits.filter((hit) => hit.weak);
  const amount = number(results.weak_total) + (results.weak_total_is_exact ? "" : "+");
  return [
    element("ol", {}, results.hits.filter((hit) => !hit.weak).map(item)),
    weak.length > 0 &&
      element(
        "section",
        { class: "weak" },
        element("h2", {}, results.weak_total ? say("weakHitsCounted", { amount }) : say("weakHits")),
        element("p", { class: "quiet" }, say("weakMeaning")),
        element("ol", {}, weak.map(item)),
      ),
  ];
}

function hitItem(hit, results, state, info, repaired) {
  const unrepaired = repaired ? {} : { repair: "0", view: "ocr" };
  const link = address({ ...state, doc: hit.doc_id, at: hit.snippet.matches[0]?.ocr_start, ...unrepaired });
  const { title, list } = described(hit, info, true);
  return element(
    "li",
    { class: "hit" },
    element(
      "h3",
      {},
      !hit.weak && element("span", { class: "rank" }, `${hit.rank}`),
      element("a", { href: link, dir: "auto" }, title),
      results.compared_depth && otherRank(hit, results.compared_depth, repaired ? "WithoutRepair" : "WithRepair"),
    ),
    list,
    element("p", { class: "snippet", ...writing(info) }, highlighted(hit.snippet)),
    element("ul", { class: "repairs" }, repairs(hit.snippet, info)),
  );
}

function otherRank({ rank, other_rank, weak }, depth, side) {
  const badge = (kind, text) => element("span", { class: kind }, text);
  if (other_rank === null) return badge(weak ? "badge" : "badge only", say(`missing${side}`, { depth }));
  return other_rank !== rank && badge("badge", say(`rank${side}`, { rank: other_rank }));
}

// The API counts code points, and JavaScript's strings do not.
function slice(text, start, end) {
  return Array.from(text).slice(start, end).join("");
}

function highlighted({ text, matches, cut_before, cut_after }) {
  const nodes = [cut_before && "… "];
  let position = 0;
  for (const { start, end } of matches) {
    nodes.push(slice(text, position, start), element("mark", {}, slice(text, start, end)));
    position = end;
  }
  return [nodes, slice(text, position), cut_after && " …"];
}

// Each different way in which a matched word was misread, or may have been.
function repairs({ text, matches }, info) {
  const letters = (word) => word.toLowerCase().normalize("NFKC").replace(/[\p{M}\p{Cf}\u0640]|[-¬⸗]\s*/gu, "");
  const changed = matches.filter((match) => letters(match.ocr) !== letters(match.reading));
  const isFirst = (match) => match === changed.find(({ ocr, reading }) => ocr === match.ocr && reading === match.reading);
  return changed.filter(isFirst).map(({ start, end, ocr, reading, probability }) => {
    const isShown = letters(slice(text, start, end)).includes(letters(reading));
    const lang = info.language;
    const gaps = { ocr: bdi(ocr, { class: "ocr", lang }), reading: bdi(reading, { lang }), share: percent(probability) };
    return element("li", {}, phrase(isShown ? "misread" : "mayBe", gaps));
  });
}
