// The interface's language: its choice, and its phrases with their gaps filled.
import { STRINGS } from "./strings.js";

const FALLBACK = "en";
const root = document.documentElement;

// The one asked for; else the collection's or the browser's first, if that has a table other than the fallback.
export function chooseLanguage(asked, collection) {
  const known = (code) => Object.hasOwn(STRINGS, code);
  const base = (tag) => tag?.toLowerCase().split(/[-_]/)[0];
  const defaults = [collection, navigator.language].map(base).filter((code) => code !== FALLBACK);
  root.lang = [base(asked), ...defaults].find(known) ?? FALLBACK;
  root.dir = entry("direction");
}

export function otherLanguages() {
  return Object.keys(STRINGS)
    .filter((code) => code !== root.lang)
    .map((code) => [code, STRINGS[code].languageName]);
}

export function entry(key) {
  return STRINGS[root.lang][key] ?? STRINGS[FALLBACK][key];
}

// A phrase as a list of strings and of the nodes that were given for its gaps.
export function phrase(key, values = {}) {
  const forms = entry(key);
  const form = forms.other ? (forms[new Intl.PluralRules(root.lang).select(values.count)] ?? forms.other) : forms;
  const fill = (value) => (typeof value === "number" ? number(value) : value);
  return form.split(/\{(\w+)\}/).flatMap((part, place) => (place % 2 ? fill(values[part]) : part));
}

export function say(key, values) {
  return phrase(key, values).join("");
}

// Western digits in every language, as the dates and shelfmarks beside them mostly have.
export function number(value, options = {}) {
  return value.toLocaleString(root.lang, { numberingSystem: "latn", ...options });
}

export function percent(probability) {
  const share = (value) => number(value, { style: "percent" });
  if (probability >= 0.995) return say("over", { share: share(0.99) });
  return probability < 0.005 ? say("under", { share: share(0.01) }) : share(probability);
}

// Nodes joined as "a, b or c".
export function eitherOf(nodes) {
  const parts = new Intl.ListFormat(root.lang, { type: "disjunction" }).formatToParts(nodes.map((_, n) => `${n}`));
  return parts.map(({ type, value }) => (type === "element" ? nodes[value] : value));
}

// For where no <bdi> can stand, as in an attribute or an <option>.
export function isolated(text) {
  return `\u2068${text}\u2069`;
}

// 1 for the arrow key that goes with the writing of a node, and -1 for the one that goes against it.
export function arrowStep(event, node = root) {
  const forward = getComputedStyle(node).direction === "rtl" ? -1 : 1;
  return { ArrowRight: forward, ArrowLeft: -forward }[event.key];
}
