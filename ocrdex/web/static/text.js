// The text of a page, whose marked words open their readings.
import { bdi, element, navigate, writing } from "./common.js";
import { arrowStep, percent, phrase, say } from "./language.js";

const DOUBTFUL = 0.9;
const VERY_DOUBTFUL = 0.6;
const GAP = 6; // pixels between a word and its pop-up
const CONTROLS_HEIGHT = 260; // pixels to allow for the review's controls, which arrive after the pop-up is placed

export function isDoubtful(piece) {
  return piece.probability !== null && piece.probability < DOUBTFUL;
}

// `review` is the module review.js, where readers may decide on words.
export function pageText(sheet, raw, info, review) {
  const pieces = new Map(); // by node
  const nodes = sheet.pieces.map((piece) => {
    const node = pieceNode(piece, raw, Boolean(review));
    if (node instanceof Node) pieces.set(node, piece);
    return node;
  });
  const text = element("div", { id: "text", ...writing(info) }, nodes);
  const details = element("aside", { id: "details", "aria-live": "polite", tabindex: "-1", hidden: "" });
  const marked = [...text.querySelectorAll(".word")];
  let stop; // one stop for the Tab key; the arrows move on from there

  function stopAt(node) {
    stop?.setAttribute("tabindex", "-1");
    (stop = node)?.setAttribute("tabindex", "0");
  }

  function open({ target }) {
    const piece = pieces.get(target);
    if (!piece) return;
    const onDecided = () => {
      target.focus({ preventScroll: true });
      navigate(location.search, { stay: true });
    };
    const controls = review && review.reviewControls({ docId: sheet.doc_id, piece, info, onDecided });
    details.replaceChildren(...[...readings(piece, info), controls].filter(Boolean));
    details.hidden = false;
    place(details, target, controls ? CONTROLS_HEIGHT : 0);
    stopAt(target);
  }

  function closeUnlessWithin({ target }) {
    if (!details.contains(target) && !pieces.has(target)) details.hidden = true;
  }

  function keydown(event) {
    if (event.key === "Escape" && !details.hidden) {
      stop.focus({ preventScroll: true });
      return (details.hidden = true);
    }
    const step = arrowStep(event, text);
    if (!step || !pieces.has(event.target)) return false;
    const beyond = (node) => step * (pieces.get(node).start - pieces.get(event.target).start) > 0;
    (step > 0 ? marked.find(beyond) : marked.findLast(beyond))?.focus();
    return true;
  }

  function mark(match, stay) {
    const isCurrent = (node) => match && pieces.get(node).start < match.end && pieces.get(node).end > match.start;
    for (const node of marked) node.classList.toggle("current", Boolean(isCurrent(node)));
    if (stay && pieces.has(document.activeElement)) return;
    const first = marked.find(isCurrent);
    if (pieces.has(document.activeElement)) first?.focus({ preventScroll: true });
    else details.hidden = true;
    stopAt(first ?? marked[0]);
    if (first && !stay) bringIntoView(first);
  }

  text.addEventListener("focusin", open);
  text.addEventListener("click", (event) => details.hidden && open(event));
  return { node: element("section", {}, legend(Boolean(review)), text, details), mark, keydown, closeUnlessWithin };
}

// The window moves only if the word is near an edge, or under what sticks there.
function bringIntoView(node) {
  const { top, bottom } = node.getBoundingClientRect();
  const { scrollMarginTop, scrollMarginBottom } = getComputedStyle(node);
  const isClear = top > parseFloat(scrollMarginTop) && bottom < innerHeight - parseFloat(scrollMarginBottom);
  if (!isClear) node.scrollIntoView({ block: "center" });
}

function legend(reviewing) {
  return element(
    "p",
    { class: "quiet legend" },
    element("span", { class: "match" }, say("legendMatch")),
    element("span", { class: "changed" }, say("legendChanged")),
    element("span", { class: "doubtful" }, say("legendDoubtful")),
    element("span", {}, say(reviewing ? "legendReviewHint" : "legendHint")),
  );
}

function pieceNode(piece, raw, reviewing) {
  const shown = raw ? piece.ocr : piece.text;
  const changed = piece.ocr !== piece.text;
  const isMarked = piece.match || changed || isDoubtful(piece);
  if (!isMarked && !(reviewing && /[\p{L}\p{N}]/u.test(shown))) return shown;
  const classes = [isMarked ? "word" : "unmarked", changed && "changed", isDoubtful(piece) && "doubtful"];
  if (isDoubtful(piece) && piece.probability < VERY_DOUBTFUL) classes.push("very");
  const attributes = { id: `word-${piece.start}`, class: classes.filter(Boolean).join(" "), tabindex: "-1" };
  return element(piece.match ? "mark" : "span", { ...attributes, "aria-describedby": "details" }, shown);
}

function readings(piece, info) {
  const word = (text, kind) => bdi(text, { class: kind, lang: info.language });
  const stretch = (ocr) => element("span", { class: "quiet" }, " ", phrase("readingFor", { ocr: word(ocr, "ocr") }));
  const row = ({ text, ocr, probability, shown }) =>
    element(
      "tr",
      { class: shown && "shown" },
      element("td", {}, text ? word(text) : element("i", {}, say("nothing")), ocr !== piece.ocr && stretch(ocr)),
      element("td", {}, probability !== null && percent(probability)),
    );
  const outcome = piece.text === piece.ocr ? "kept" : piece.text ? "correctedTo" : "removed";
  const verdict = phrase(outcome, { text: word(piece.text) });
  return [
    element("p", {}, phrase("ocrRead", { ocr: word(piece.ocr, "ocr") })),
    element("p", {}, piece.probability === null ? verdict : phrase("sure", { verdict, share: percent(piece.probability) })),
    element("table", { "aria-label": say("readings") }, piece.alternatives.map(row)),
  ];
}

// Under the word, or over it if only that has room. It starts on the side where the writing does, inside the column.
function place(details, word, growth) {
  const [box, frame] = [word, details.parentElement].map((node) => node.getBoundingClientRect());
  const left = getComputedStyle(word).direction === "rtl" ? box.right - details.offsetWidth : box.left;
  const below = innerHeight - box.bottom;
  const isOver = below < details.offsetHeight + growth + GAP && box.top > below;
  details.style.top = isOver ? "" : `${box.bottom - frame.top + GAP}px`;
  details.style.bottom = isOver ? `${frame.bottom - box.top + GAP}px` : "";
  details.style.left = `${Math.max(0, Math.min(left - frame.left, frame.width - details.offsetWidth))}px`;
}
