// A document's title, date and other fields, as a hit and an open document show them.
import { bdi, element } from "./common.js";

const TITLE = /(^|[\s._:])(title|headline|titel|titre|t[ií]tulo|titolo|naslov|(ال)?عنوان)$/iu;
const FOR_VIEWERS = /^iiif[ _-]?canvas/i;
const LONGEST_IN_A_HIT = 80; // characters of a value
const MOST_IN_A_HIT = 6; // fields

// The title, or else the id; and a list of the other fields, dates first, which is cut short if `brief`.
export function described({ doc_id, fields: all }, info, brief = false) {
  const fields = new Map(Object.entries(all).filter(([name]) => !FOR_VIEWERS.test(name)));
  const titles = [...fields.keys()].filter((name) => TITLE.test(name));
  const [titleField] = titles.sort((a, b) => a.length - b.length);
  const isDate = (name) => info.date_fields.includes(name);
  const others = [...fields].filter(([name]) => name !== titleField).sort(([a], [b]) => isDate(b) - isDate(a));
  const shown = brief ? others.slice(0, MOST_IN_A_HIT) : others;
  const item = ([name, values]) => {
    const text = values.join("; ");
    const value = element("dd", {}, bdi(brief ? shortened(text) : text));
    return element("div", { class: isDate(name) && "date" }, element("dt", {}, bdi(name)), value);
  };
  const items = [...shown, ...(titleField ? [["id", [doc_id]]] : [])].map(item);
  return {
    title: titleField ? fields.get(titleField).join("; ") : doc_id,
    list: items.length > 0 && element("dl", { class: "metadata" }, items),
  };
}

function shortened(text) {
  const characters = Array.from(text);
  return characters.length > LONGEST_IN_A_HIT ? `${characters.slice(0, LONGEST_IN_A_HIT).join("")}…` : text;
}
