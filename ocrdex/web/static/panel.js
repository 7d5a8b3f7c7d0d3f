// Beside the hits: the sort, the dates, the facets and the download. Above them: the filters in use.
import { address, bdi, element, get, navigate, queryString } from "./common.js";
import { histogram } from "./histogram.js";
import { isolated, number, phrase, say } from "./language.js";

const VALUES_AT_FIRST = 8;
const WIDE = matchMedia("(min-width: 50rem)");
const opened = new Map(); // the foldable parts that the reader has opened or closed, by id

const isOn = (field) => (filter) => filter.startsWith(`${field}=`);
const valuesOn = (field, state) => state.filter.filter(isOn(field)).map((filter) => filter.slice(field.length + 1));

function withValues(state, field, values) {
  const others = state.filter.filter((filter) => !isOn(field)(filter));
  return address({ ...state, page: undefined, filter: [...others, ...values.map((value) => `${field}=${value}`)] });
}

// Values with their counts, by field. A field is counted without its own filters, so that its other values stay on offer.
export async function facetCounts(answer, asked, info) {
  const count = async (field) => {
    const filter = asked.filter.filter((each) => !isOn(field)(each));
    const results = filter.length < asked.filter.length ? get("search", { ...asked, filter, facet: field, hits: 1 }) : answer;
    return [field, new Map(Object.entries((await results).facets)).get(field) ?? []];
  };
  return new Map(await Promise.all(info.facet_fields.map(count)));
}

export function sidePanel({ state, info, asked, facets, results }) {
  const download = results.hits.length > 0 && csvLink(asked, results, info);
  if (!info.fields.length) return download;
  const isDate = (field) => info.date_fields.includes(field);
  const fields = [...facets.keys()].sort((a, b) => isDate(b) - isDate(a));
  const groups = fields.map((field, place) => (isDate(field) ? dates : facet)(field, facets.get(field), state, place, info));
  const panel = foldable("panel", WIDE.matches, say("refine"), sorter(state, asked, info), groups, download);
  panel.open ||= WIDE.matches;
  return panel;
}

// A wide window has no control to unfold the panel with.
WIDE.addEventListener("change", () => document.querySelector("#panel")?.toggleAttribute("open", WIDE.matches));

function foldable(id, open, label, ...children) {
  const node = element("details", { id }, element("summary", {}, label), children);
  node.open = opened.get(id) ?? open;
  node.addEventListener("toggle", () => opened.set(id, node.open));
  return node;
}

function csvLink(asked, results, info) {
  const isExact = results.total_is_exact && results.weak_total_is_exact;
  const limit = isExact && results.total + results.weak_total <= info.csv_limit ? undefined : info.csv_limit;
  const href = `api/search.csv${queryString({ ...asked, hits: limit })}`;
  return element("a", { id: "csv", href, download: "" }, limit ? say("csvLimited", { limit }) : say("csv"));
}

function sorter(state, asked, info) {
  const both = (field, up, down) => [
    [field, say(up, { field: isolated(field) })],
    [`-${field}`, say(down, { field: isolated(field) })],
  ];
  const others = info.fields.filter((field) => !info.date_fields.includes(field));
  const choices = [
    ...(state.q?.trim() ? [["", say("relevance")]] : []),
    ...info.date_fields.flatMap((field) => both(field, "oldest", "newest")),
    ...others.flatMap((field) => both(field, "ascending", "descending")),
  ];
  const current = asked.sort ?? "";
  if (!choices.some(([value]) => value === current)) choices.push([current, current]); // as typed into the address
  const select = element("select", { id: "sort" }, choices.map(([value, label]) => element("option", { value }, label)));
  select.value = current;
  select.addEventListener("change", () => navigate(address({ ...state, page: undefined, sort: select.value })));
  return element("div", { class: "group" }, element("label", { for: "sort", class: "heading" }, say("sortBy")), select);
}

function facet(field, counts, state, place, info) {
  const chosen = valuesOn(field, state);
  const unlisted = chosen.filter((value) => !counts.some((each) => each.value === value));
  const rows = [...unlisted.map((value) => ({ value })), ...counts].map(({ value, count }) => {
    const box = element("input", { type: "checkbox", id: `facet-${place}-${encodeURIComponent(value)}` });
    box.checked = chosen.includes(value);
    box.addEventListener("change", () => {
      const values = box.checked ? [...chosen, value] : chosen.filter((other) => other !== value);
      navigate(withValues(state, field, values), { stay: true });
    });
    return element("label", {}, box, bdi(value), count && element("span", { class: "count" }, number(count)));
  });
  const rest = rows.splice(VALUES_AT_FIRST);
  const cut = counts.length >= info.facet_limit && element("p", { class: "quiet" }, say("commonest", { limit: counts.length }));
  const more = rest.length > 0 && foldable(`more-${place}`, false, say("moreValues"), rest, cut);
  const legend = element("legend", { class: "heading" }, bdi(field));
  return rows.length > 0 && element("fieldset", { class: "group facet" }, legend, rows, more);
}

function ends(range) {
  const dots = range.lastIndexOf(".."); // a date may end in a dot of its own
  return dots < 0 ? [range, range] : [range.slice(0, dots), range.slice(dots + 2)];
}

function dates(field, years, state, place) {
  const chosen = valuesOn(field, state);
  if (!years.length && !chosen.length) return false;
  const [from, to] = ends(chosen.length === 1 ? chosen[0] : "");
  const input = (name, value, year) =>
    element("input", { id: `${name}-${place}`, value, placeholder: year?.value, dir: "auto", autocomplete: "off" });
  const inputs = [input("from", from, years[0]), input("to", to, years.at(-1))];
  const form = element(
    "form",
    { class: "range" },
    element("label", {}, say("from"), inputs[0]),
    element("label", {}, say("to"), inputs[1]),
    element("button", { id: `apply-${place}`, class: "plain" }, say("apply")),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const range = inputs.map(({ value }) => value.trim()).join("..");
    navigate(withValues(state, field, range === ".." ? [] : [range]), { stay: true });
  });
  const linkTo = (range) => withValues(state, field, chosen.includes(range) ? [] : [range]);
  const chart = years.length > 0 && histogram(years, chosen.map(ends), linkTo, `years-${place}`);
  return element("fieldset", { class: "group dates" }, element("legend", { class: "heading" }, bdi(field)), chart, form);
}

export function filtersInUse(state, info) {
  const without = (filter) => address({ ...state, page: undefined, filter: state.filter.filter((f) => f !== filter) });
  const chips = state.filter.map((filter) =>
    element("a", { class: "chip", href: without(filter), title: say("removeFilter") }, filterLabel(filter, info)),
  );
  const clear = element("a", { href: address({ ...state, page: undefined, filter: [] }) }, say("clearFilters"));
  return chips.length > 0 && element("nav", { class: "chips", "aria-label": say("filters") }, chips, chips[1] && clear);
}

function filterLabel(filter, info) {
  const field = info.fields.find((name) => isOn(name)(filter));
  if (field === undefined) return bdi(filter);
  const value = filter.slice(field.length + 1);
  const [from, to] = info.date_fields.includes(field) ? ends(value) : [value, value];
  const kind = from && to ? "rangeBetween" : from ? "rangeFrom" : "rangeTo";
  return [bdi(field), ": ", from === to ? bdi(from) : phrase(kind, { from: bdi(from), to: bdi(to) })];
}
