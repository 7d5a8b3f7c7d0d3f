// The review: a card that asks about one place, shown in a word's pop-up and in the queue.
import { address, element, isTyping, latinKey, queryString, writing } from "./common.js";
import { number, percent } from "./language.js";

const STRINGS = {
  en: {
    title: "Review",
    off: "Review is off. Start the server with --review FILE.",
    silent: "The server does not answer, so nothing was recorded.",
    read: "OCR read",
    scan: "The scan around the word",
    accept: "Accept",
    reject: "Reject, and keep",
    nothing: "nothing",
    instead: "for",
    typed: "What the page says",
    save: "Save",
    remove: "Remove",
    skip: "Skip",
    undo: "Undo",
    before: "Add the word before",
    after: "Add the word after",
    onlyHere: "Only this place",
    decided: "A reader has decided this.",
    open: "Open the document",
    settles: (n) => `Doubtful words that this answer settles: ${n}`,
    progress: (waiting, decisions) => `Waiting: ${waiting}. Decided: ${decisions}.`,
    reading: (read, all) => `Documents read so far: ${read} of ${all}.`,
    empty: "No doubtful word is left.",
    skipped: "Only the words that you skipped are left. Load the page again to see them.",
    saved: "Saved:",
    undone: "Undone:",
    token: "Review token",
    tokenHelp: "Reviewing needs the token that the server printed or was given.",
    wrongToken: "That is not the token.",
    enter: "Continue",
  },
  ar: {
    title: "المراجعة",
    off: "المراجعة غير مفعّلة. شغّل الخادم مع ‎--review FILE.",
    silent: "الخادم لا يستجيب، فلم يُسجَّل شيء.",
    read: "القراءة الآلية",
    scan: "صورة الصفحة حول الكلمة",
    accept: "قبول",
    reject: "رفض وإبقاء",
    nothing: "لا شيء",
    instead: "بدلًا من",
    typed: "النص كما في الصفحة",
    save: "حفظ",
    remove: "حذف",
    skip: "تخطٍّ",
    undo: "تراجع",
    before: "ضمّ الكلمة السابقة",
    after: "ضمّ الكلمة التالية",
    onlyHere: "في هذا الموضع فقط",
    decided: "حسم أحد القرّاء هذا الموضع.",
    open: "فتح الوثيقة",
    settles: (n) => `الكلمات المشكوك فيها التي يحسمها هذا الجواب: ${n}`,
    progress: (waiting, decisions) => `في الانتظار: ${waiting}. المحسوم: ${decisions}.`,
    reading: (read, all) => `الوثائق المقروءة حتى الآن: ${read} من ${all}.`,
    empty: "لم تبقَ كلمة مشكوك فيها.",
    skipped: "لم تبقَ إلا الكلمات التي تخطّيتها. أعد تحميل الصفحة لعرضها.",
    saved: "حُفظ:",
    undone: "تم التراجع:",
    token: "رمز المراجعة",
    tokenHelp: "تحتاج المراجعة إلى الرمز الذي طبعه الخادم أو أُعطي له.",
    wrongToken: "الرمز غير صحيح.",
    enter: "متابعة",
  },
};
const TOKEN = "ocrdex-review-token";
const LONGEST_TEXT = 200;
const PAUSE = 500; // milliseconds between requests while the server reads a large index

const language = () => (document.documentElement.lang in STRINGS ? document.documentElement.lang : "en");
const say = () => STRINGS[language()];
const spot = ({ id, start, end, ocr }) => ({ id, start, end, ocr });
const word = (text, info, kind) =>
  text ? element("bdi", { lang: info.language, class: kind }, text) : element("i", {}, say().nothing);

async function ask(route, parameters, body) {
  const headers = { "X-Review-Token": sessionStorage.getItem(TOKEN) ?? "" };
  const write = body && { method: "POST", body: JSON.stringify(body) };
  if (write) headers["Content-Type"] = "application/json";
  const response = await fetch(`api/review/${route}${queryString(parameters)}`, { headers, ...write }).catch(() => {
    throw new Error(say().silent);
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  throw Object.assign(new Error(answer.detail ?? `${response.status}`), { status: response.status });
}

// The part of the page that the review draws in. It does one thing at a time, so a held key answers nothing unseen.
function panel(kind) {
  const body = element("div");
  const problem = element("p", { class: "review-problem", role: "alert", dir: "auto" });
  const node = element("div", { class: kind, tabindex: "-1" }, body, problem);
  const show = (...children) => {
    if (node.contains(document.activeElement)) node.focus({ preventScroll: true }); // or the focus would leave
    body.replaceChildren(...children.filter(Boolean));
  };
  async function run(action) {
    if (node.hasAttribute("aria-busy")) return;
    node.setAttribute("aria-busy", "true");
    problem.textContent = "";
    try {
      await action();
    } catch (error) {
      if (error.status !== 401) problem.textContent = error.message;
      else {
        const hadFocus = node.contains(document.activeElement);
        if (sessionStorage.getItem(TOKEN)) problem.textContent = say().wrongToken;
        show(tokenForm(() => run(action)));
        if (hadFocus) body.querySelector("input").focus();
      }
    } finally {
      node.removeAttribute("aria-busy");
    }
  }
  return { node, show, run };
}

function tokenForm(retry) {
  const field = element("input", { type: "password", autocomplete: "off", required: "", pattern: "[ -~]+", dir: "ltr" });
  const form = element(
    "form",
    { class: "review-token" },
    element("p", {}, say().tokenHelp),
    element("label", {}, say().token, field),
    element("button", {}, say().enter),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    sessionStorage.setItem(TOKEN, field.value.trim());
    retry();
  });
  return form;
}

function button(action, key, onClick, ...label) {
  const attributes = { type: "button", class: `review-${action}`, "data-key": key, "aria-keyshortcuts": key };
  const node = element("button", attributes, element("kbd", { "aria-hidden": "true", dir: "ltr" }, key), label);
  node.addEventListener("click", onClick);
  return node;
}

// `on` has decide(answer) and widen(start, end), and may have skip() and undo().
function card(place, info, on) {
  const text = say();
  const onlyHere = element("input", { type: "checkbox", "data-key": "O" });
  const answer = (reading, where = place) => on.decide({ ...spot(where), text: reading, only_here: onlyHere.checked });
  const share = (p) => p !== null && element("small", {}, percent(p));
  const choices = place.choices.map((choice, at) =>
    button(
      "choice",
      `${at + 1}`,
      () => answer(choice.text, { ...choice, id: place.id }),
      word(choice.text, info),
      choice.ocr !== place.ocr && element("small", {}, `${text.instead} `, word(choice.ocr, info)),
      share(choice.probability),
    ),
  );
  return element(
    "div",
    { class: "review-card" },
    place.is_decided && element("p", { class: "quiet" }, text.decided),
    element(
      "div",
      { class: "review-readings" },
      button("accept", "A", () => answer(place.text), text.accept, word(place.text, info), share(place.probability)),
      place.text !== place.ocr && button("reject", "R", () => answer(place.ocr), text.reject, word(place.ocr, info, "ocr")),
      choices,
    ),
    typing(place, info, answer),
    element(
      "div",
      { class: "review-more" },
      place.text && button("remove", "X", () => answer(""), text.remove),
      place.wider_start !== null && button("before", "B", () => on.widen(place.wider_start, place.end), text.before),
      place.wider_end !== null && button("after", "F", () => on.widen(place.start, place.wider_end), text.after),
      on.skip && button("skip", "S", on.skip, text.skip),
      on.undo && button("undo", "U", on.undo, text.undo),
      place.spreads && element("label", {}, onlyHere, element("kbd", { "aria-hidden": "true" }, "O"), text.onlyHere),
    ),
  );
}

function typing(place, info, answer) {
  const limits = { maxlength: LONGEST_TEXT, required: "", autocomplete: "off", spellcheck: "false" };
  const field = element("input", { type: "text", lang: info.language, dir: "auto", "data-key": "T", ...limits });
  field.value = place.text.replace(/[-\u00ad\u2010⸗¬][ \t]*[\r\n]\s*/g, "").replace(/\s+/g, " ");
  const label = element("label", {}, element("kbd", { "aria-hidden": "true" }, "T"), say().typed, field);
  const form = element("form", { class: "review-typing" }, label, element("button", {}, say().save));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    answer(field.value);
  });
  return form;
}

function scan(place) {
  const source = `api/review/scan${queryString({ id: place.id, start: place.start, end: place.end })}`;
  const image = place.has_scan && element("img", { class: "review-scan", src: source, alt: say().scan });
  if (image) image.addEventListener("error", () => image.remove());
  return image;
}

function pressed(event, node) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (isTyping(event)) {
    if (event.key === "Escape" && node.contains(event.target)) node.focus();
    return;
  }
  const key = latinKey(event).toUpperCase();
  const control = [...node.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  if (!control) return;
  event.preventDefault();
  if (control.type !== "text") return control.click();
  control.focus();
  control.select();
}

// The keys work while the focus is still on the word whose pop-up this is.
let popUp;
addEventListener("keydown", (event) => popUp?.offsetParent && pressed(event, popUp));

export function reviewControls({ docId, piece, info, onDecided }) {
  const { node, show, run } = panel("review-controls");
  const write = (route, body) => run(async () => onDecided(await ask(route, {}, body)));
  async function load(start, end) {
    const place = await ask("place", { id: docId, start, end });
    const on = {
      decide: (answer) => write("decide", answer),
      widen: (first, last) => run(() => load(first, last)),
      undo: place.is_decided && (() => write("undo", spot(place))),
    };
    const isWider = place.ocr !== piece.ocr.trim();
    show(scan(place), isWider && element("p", {}, `${say().read} `, word(place.ocr, info, "ocr")), card(place, info, on));
  }
  popUp = node;
  run(() => load(piece.start, piece.end));
  return node;
}

function evidence(place, settles, info) {
  const link = address({ doc: place.id, sheet: place.page });
  return element(
    "div",
    { class: "review-evidence" },
    scan(place),
    element("p", { class: "review-context", ...writing(info) }, place.before, element("mark", {}, place.ocr), place.after),
    element(
      "p",
      { class: "quiet" },
      settles > 0 && element("span", { class: "review-settles" }, say().settles(number(settles))),
      element("a", { href: link, title: say().open }, element("bdi", {}, place.id)),
    ),
  );
}

export async function queueView(state, info) {
  if (!info.review) return { status: say().off, nodes: [], failed: true };
  const { node, show, run } = panel("review-queue");
  const progress = element("p", { class: "quiet review-progress" });
  const last = element("p", { class: "quiet review-last", "aria-live": "polite" });
  const answered = [];
  let skipped = 0;
  let timer;

  const note = (label, { ocr, text }) =>
    last.replaceChildren(`${label} `, word(ocr, info, "ocr"), language() === "ar" ? " ← " : " → ", word(text, info));
  const undo = () =>
    run(async () => {
      const { answer, settles } = answered.at(-1);
      const place = await ask("undo", {}, spot(answer));
      answered.pop();
      note(say().undone, answer);
      await count();
      offer(place, settles);
    });

  function offer(place, settles) {
    const on = {
      decide: (answer) =>
        run(async () => {
          await ask("decide", {}, answer);
          answered.push({ answer, settles });
          note(say().saved, answer);
          await next();
        }),
      widen: (start, end) => run(async () => offer(await ask("place", { id: place.id, start, end }), 0)),
      skip: () => run(() => next(skipped + 1)),
      undo: answered.length > 0 && undo,
    };
    show(evidence(place, settles, info), card(place, info, on));
  }

  async function count(offset = skipped) {
    const queue = await ask("queue", { offset });
    const isRead = queue.read >= queue.documents;
    const reading = isRead ? "" : ` ${say().reading(number(queue.read), number(queue.documents))}`;
    progress.textContent = say().progress(number(queue.waiting), number(queue.decisions)) + reading;
    clearTimeout(timer);
    if (!isRead) timer = setTimeout(readOn, PAUSE);
    return queue;
  }

  function readOn() {
    if (!node.isConnected) return;
    if (node.querySelector(".review-card")) count().catch(() => {}); // the next answer reports any failure
    else run(next);
  }

  async function next(offset = skipped) {
    const queue = await count(offset);
    skipped = offset;
    if (queue.place) return offer(queue.place, queue.settles);
    const ending = queue.read >= queue.documents && element("p", { class: "review-empty" }, skipped ? say().skipped : say().empty);
    show(ending, answered.length > 0 && element("div", { class: "review-more" }, button("undo", "U", undo, say().undo)));
  }

  await run(next);
  return {
    title: say().title,
    status: say().title,
    nodes: [node, last, progress],
    events: { keydown: (event) => pressed(event, node) },
    shown: () => (node.querySelector(".review-token input") ?? node).focus({ preventScroll: true }),
  };
}
