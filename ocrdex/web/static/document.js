import { address, count, element, get, pageNumber, pager, percent, writing } from "./common.js";

const DOUBTFUL = 0.9;
const VERY_DOUBTFUL = 0.6;
const LISTED_PAGES = 40;

export async function documentView(state, info) {
  const parameters = { id: state.doc, q: state.q, page: pageNumber(state.sheet), repair: state.repair !== "0" };
  const sheet = await get("document", parameters);
  const raw = state.view === "ocr";
  const details = element("aside", { id: "details", "aria-live": "polite", hidden: "" });
  const text = element(
    "div",
    { id: "text", ...writing(info) },
    sheet.pieces.map((piece) => pieceNode(piece, raw, details, info)),
  );
  text.addEventListener("keydown", (event) => moveBetweenWords(event, text, details));
  // One stop for the Tab key; the arrows move on from there.
  (text.querySelector("mark.word") ?? text.querySelector(".word"))?.setAttribute("tabindex", "0");
  const corrected = sheet.pieces.filter((piece) => piece.ocr !== piece.text).length;
  const doubtful = sheet.pieces.filter(isDoubtful).length;
  const turn = (step) => ({ ...state, sheet: sheet.page + step });
  return {
    status: `${count(corrected, "correction")} and ${count(doubtful, "doubtful word")} on this page`,
    nodes: [
      toolbar(state, sheet, raw),
      sheet.pages > 1 &&
        pager(`Page ${sheet.page} of ${sheet.pages}`, sheet.page > 1 && turn(-1), sheet.page < sheet.pages && turn(1)),
      sheet.pages > 1 && sheet.pages_with_matches.length > 0 && matchingPages(state, sheet),
      element(
        "div",
        { class: sheet.image_size ? "columns with-scan" : "column" },
        element("section", {}, text, legend(), details),
        sheet.image_size && pageImage(sheet),
      ),
    ],
    shown: () => text.querySelector("mark")?.scrollIntoView({ block: "nearest" }),
  };
}

function isDoubtful(piece) {
  return piece.probability !== null && piece.probability < DOUBTFUL;
}

function toolbar(state, sheet, raw) {
  const choice = (id, label, view, current) =>
    element("a", { id, href: address({ ...state, view }), "aria-current": current && "true" }, label);
  const results = address({ q: state.q, compare: state.compare, page: state.page });
  return element(
    "div",
    { class: "toolbar" },
    element("h2", { dir: "auto" }, sheet.doc_id),
    element(
      "nav",
      { class: "switch", "aria-label": "Text shown" },
      choice("show-corrected", "Corrected", undefined, !raw),
      choice("show-ocr", "Raw OCR", "ocr", raw),
    ),
    state.q && element("a", { id: "back", href: results }, "Back to the hits"),
  );
}

function matchingPages(state, sheet) {
  const all = sheet.pages_with_matches;
  const first = Math.max(0, all.indexOf(sheet.page) - LISTED_PAGES / 2);
  const links = all
    .slice(first, first + LISTED_PAGES)
    .map((page) => [" ", element("a", { href: address({ ...state, sheet: page }) }, `${page}`)]);
  const rest = all.length > first + LISTED_PAGES && " …";
  return element("p", { class: "quiet matching" }, "Pages with matches:", first > 0 && " …", links, rest);
}

function legend() {
  return element(
    "p",
    { class: "quiet legend" },
    element("span", { class: "match" }, "match"),
    element("span", { class: "changed" }, "corrected"),
    element("span", { class: "doubtful" }, "doubtful"),
    element("span", {}, "Select a marked word to see its readings."),
  );
}

function pieceNode(piece, raw, details, info) {
  const shown = raw ? piece.ocr : piece.text;
  const changed = piece.ocr !== piece.text;
  if (!piece.match && !changed && !isDoubtful(piece)) return shown;
  const classes = ["word", changed && "changed", isDoubtful(piece) && "doubtful"];
  if (isDoubtful(piece) && piece.probability < VERY_DOUBTFUL) classes.push("very");
  const attributes = { class: classes.filter(Boolean).join(" "), tabindex: "-1", "aria-describedby": "details" };
  const node = element(piece.match ? "mark" : "span", attributes, shown);
  node.addEventListener("focus", () => describe(piece, node, details, info));
  node.addEventListener("blur", () => (details.hidden = true));
  return node;
}

function describe(piece, node, details, info) {
  const word = (text, kind) => element("bdi", { class: kind, lang: info.language }, text);
  const row = (other) =>
    element(
      "tr",
      {},
      element(
        "td",
        {},
        other.text ? word(other.text) : element("i", {}, "nothing"),
        other.ocr !== piece.ocr && element("span", { class: "quiet" }, " for ", word(other.ocr, "ocr")),
      ),
      element("td", {}, other.probability !== null && percent(other.probability)),
    );
  const sure = piece.probability === null ? "" : ` (${percent(piece.probability)} sure)`;
  const verdict = piece.text === piece.ocr ? "Kept" : piece.text ? ["Corrected to ", word(piece.text)] : "Removed";
  details.replaceChildren(
    element("p", {}, "OCR read ", word(piece.ocr, "ocr")),
    element("p", {}, verdict, sure),
    element("table", { "aria-label": "Readings" }, piece.alternatives.map(row)),
  );
  details.hidden = false;
  const [place, frame] = [node, details.parentElement].map((each) => each.getBoundingClientRect());
  details.style.top = `${place.bottom - frame.top + 6}px`;
  details.style.left = `${Math.max(0, Math.min(place.left - frame.left, frame.width - details.offsetWidth))}px`;
}

function moveBetweenWords(event, text, details) {
  if (event.key === "Escape") details.hidden = true;
  const forward = getComputedStyle(text).direction === "rtl" ? -1 : 1;
  const step = { ArrowRight: forward, ArrowLeft: -forward }[event.key];
  const words = [...text.querySelectorAll(".word")];
  const next = step && !event.altKey && !event.metaKey && words[words.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

function pageImage(sheet) {
  const source = `api/image${address({ id: sheet.doc_id, page: sheet.page })}`;
  const boxes = sheet.boxes.map((box) => {
    const node = element("span", { class: "box" });
    for (const [side, share] of Object.entries(box)) node.style[side] = `${100 * share}%`;
    return node;
  });
  const [width, height] = sheet.image_size;
  const image = element("img", { src: source, width, height, alt: `Scan of page ${sheet.page}` });
  return element("a", { class: "scan", href: source, title: "Open the full image" }, image, boxes);
}
