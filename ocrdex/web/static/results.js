import { address, count, element, get, pageNumber, pager, percent, writing } from "./common.js";

const HITS = 10;
const DEEPEST_OFFSET = 10000;

export async function resultsView(state, info) {
  const page = pageNumber(state.page) ?? 1;
  const offset = (page - 1) * HITS;
  const search = (repair) => get("search", { q: state.q, hits: HITS, offset, repair, compare: Boolean(state.compare) });
  const lists = await Promise.all(state.compare ? [search(true), search(false)] : [search(true)]);
  const columns = lists.map((results, column) =>
    element(
      "section",
      { id: column ? "unrepaired" : "repaired" },
      state.compare && element("h2", {}, `${column ? "Without" : "With"} repair: ${total(results)}`),
      element("ol", {}, results.hits.map((hit) => hitItem(hit, results, state, info, column === 0))),
    ),
  );
  const more = offset + HITS <= DEEPEST_OFFSET && lists.some((results) => results.total > offset + HITS);
  const previous = page > 1 && { ...state, page: page - 1 };
  return {
    status: lists[0].total ? total(lists[0]) : "No hits. Try fewer or other words.",
    nodes: [
      element("div", { class: state.compare ? "columns" : "column" }, columns),
      (previous || more) && pager(`Page ${page}`, previous, more && { ...state, page: page + 1 }),
    ],
  };
}

function total(results) {
  return `${results.total_is_exact ? "" : "At least "}${count(results.total, "hit")}`;
}

function hitItem(hit, results, state, info, repaired) {
  const link = address({ ...state, doc: hit.doc_id, repair: repaired ? undefined : "0", view: repaired ? "" : "ocr" });
  return element(
    "li",
    { class: "hit" },
    element(
      "h3",
      {},
      element("span", { class: "rank" }, `${hit.rank}`),
      element("a", { href: link, dir: "auto" }, hit.doc_id),
      results.compared_depth && otherRank(hit, results.compared_depth, repaired ? "without" : "with"),
    ),
    element("p", { class: "snippet", ...writing(info) }, highlighted(hit.snippet)),
    element("ul", { class: "repairs" }, repairs(hit.snippet.matches, info)),
    hit.snippet.matches.length === 0 && element("p", { class: "quiet" }, "A weak hit: no whole word matches."),
  );
}

function otherRank(hit, depth, side) {
  const kind = hit.snippet.matches.length ? "badge only" : "badge";
  if (hit.other_rank === null) return element("span", { class: kind }, `not in the top ${depth} ${side} repair`);
  return hit.other_rank !== hit.rank && element("span", { class: "badge" }, `rank ${hit.other_rank} ${side} repair`);
}

function highlighted({ text, matches, cut_before, cut_after }) {
  const characters = Array.from(text); // the API counts code points, and JavaScript's strings do not
  const slice = (start, end) => characters.slice(start, end).join("");
  const nodes = [cut_before && "… "];
  let position = 0;
  for (const { start, end } of matches) {
    nodes.push(slice(position, start), element("mark", {}, slice(start, end)));
    position = end;
  }
  return [nodes, slice(position), cut_after && " …"];
}

// Each different way in which the OCR misread a matched word.
function repairs(matches, info) {
  const letters = (text) => text.toLowerCase().normalize("NFKC").replace(/[\p{M}\p{Cf}\u0640]|[-¬]\s+/gu, "");
  const changed = matches.filter((match) => letters(match.ocr) !== letters(match.reading));
  const distinct = new Map(changed.map((match) => [`${match.ocr}\n${match.reading}`, match]));
  return [...distinct.values()].map((match) =>
    element(
      "li",
      {},
      "OCR read ",
      element("bdi", { class: "ocr", lang: info.language }, match.ocr),
      " for ",
      element("bdi", { lang: info.language }, match.reading),
      ` (${percent(match.probability)} sure)`,
    ),
  );
}
