// The page's image with a box on each match. Zooming widens the sheet, whose boxes are placed in shares of it,
// and panning scrolls its frame.
import { button, element, latinKey, queryString } from "./common.js";
import { number, say } from "./language.js";

const STEP = 1.5;
const DEEPEST = 16;
const LEGIBLE = 14; // the height in pixels to which a small word is enlarged at first
const WHEEL_TO_DOUBLE = 300; // pixels
const WHEEL_LINE = 33; // pixels, where a wheel counts in lines
const PAN = 60; // pixels for an arrow key
const ARROWS = { ArrowLeft: [-PAN, 0], ArrowRight: [PAN, 0], ArrowUp: [0, -PAN], ArrowDown: [0, PAN] };

let left = {}; // how the reader left the last scan, which holds while its document is open

export function scanViewer({ doc_id, page, image_size: [width, height], matches }) {
  const source = `api/image${queryString({ id: doc_id, page })}`;
  const boxes = new Map(matches.map((match) => [match, match.boxes.map(boxNode)]));
  const image = element("img", { src: source, width, height, alt: say("scan", { page }), draggable: "false" });
  const sheet = element("div", { class: "sheet" }, image, [...boxes.values()]);
  const attributes = { id: "scan-frame", dir: "ltr", tabindex: "0", role: "group", "aria-label": say("scanHint") };
  const frame = element("div", attributes, sheet);
  const level = element("output", { id: "zoom" });
  frame.style.aspectRatio = `${width} / ${height}`;
  if (left.doc_id !== doc_id) left = { doc_id };
  let zoom = 1;

  // The point (x, y) of the frame keeps its place on the image.
  function zoomTo(wanted, x = frame.clientWidth / 2, y = frame.clientHeight / 2) {
    const before = zoom;
    const [across, down] = [frame.scrollLeft + x, frame.scrollTop + y];
    zoom = Math.min(DEEPEST, Math.max(1, wanted));
    sheet.style.width = `${100 * zoom}%`;
    frame.scrollTo((across * zoom) / before - x, (down * zoom) / before - y);
    level.textContent = number(zoom, { style: "percent" });
  }

  function choose(...view) {
    zoomTo(...view);
    left.zoom = zoom;
  }

  function mark(match, stay) {
    for (const [own, nodes] of boxes) for (const node of nodes) node.classList.toggle("current", own === match);
    const [box] = match?.boxes ?? [];
    const legible = box ? LEGIBLE / ((box.height * frame.clientWidth * height) / width) : 1;
    if (!level.textContent) zoomTo(left.zoom ?? (legible > STEP ? legible : 1));
    if (stay && left.scroll) return frame.scrollTo(...left.scroll);
    if (!box) return frame.scrollTo(0, 0);
    const [x, y] = [(box.left + box.width / 2) * sheet.offsetWidth, (box.top + box.height / 2) * sheet.offsetHeight];
    frame.scrollTo(x - frame.clientWidth / 2, y - Math.min(frame.clientHeight, innerHeight * 0.6) / 2);
  }

  function keydown(event) {
    const arrow = event.target === frame && ARROWS[event.key];
    const wanted = { "+": zoom * STEP, "=": zoom * STEP, "-": zoom / STEP, 0: 1 }[latinKey(event)];
    if (arrow) frame.scrollBy(...arrow);
    if (wanted) choose(wanted);
    return Boolean(arrow || wanted);
  }

  function wheel(event) {
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (isSideways || (zoom === 1 && event.deltaY > 0 && !event.ctrlKey)) return; // the browser scrolls
    event.preventDefault();
    const corner = frame.getBoundingClientRect();
    const turned = event.deltaY * (event.deltaMode ? WHEEL_LINE : 1);
    choose(zoom * 2 ** (-turned / WHEEL_TO_DOUBLE), event.clientX - corner.left, event.clientY - corner.top);
  }

  frame.addEventListener("wheel", wheel, { passive: false });
  frame.addEventListener("scroll", () => (left.scroll = [frame.scrollLeft, frame.scrollTop]));
  dragToPan(sheet, frame);
  const control = (id, key, sign, factor) =>
    button({ id, class: "plain", title: say(key), "aria-label": say(key) }, sign, () => choose(zoom * factor));
  const controls = element(
    "div",
    { class: "zoom" },
    control("zoom-out", "zoomOut", "−", 1 / STEP),
    level,
    control("zoom-in", "zoomIn", "+", STEP),
    button({ id: "zoom-fit", class: "plain" }, say("wholeWidth"), () => choose(1)),
    element("a", { href: source }, say("fullImage")),
  );
  return { node: element("div", { class: "scan" }, controls, frame), mark, keydown };
}

function boxNode(box) {
  const node = element("span", { class: "box" });
  for (const [side, share] of Object.entries(box)) node.style[side] = `${100 * share}%`;
  return node;
}

// A finger scrolls the frame without help.
function dragToPan(sheet, frame) {
  let grip;
  sheet.addEventListener("pointerdown", (event) => {
    if (event.pointerType === "touch" || event.button) return;
    grip = [event.clientX + frame.scrollLeft, event.clientY + frame.scrollTop];
    sheet.setPointerCapture(event.pointerId);
  });
  sheet.addEventListener("pointermove", (event) => {
    if (sheet.hasPointerCapture(event.pointerId) && grip) frame.scrollTo(grip[0] - event.clientX, grip[1] - event.clientY);
  });
}
