// Hits by year, as bars that filter.
import { element } from "./common.js";
import { say } from "./language.js";

const MOST_BARS = 30;
const YEARS_TO_A_BAR = [1, 2, 5, 10, 20, 50, 100, 200, 500];

// `chosen` holds the ends of the ranges in force, and `linkTo` gives the address that chooses a range.
export function histogram(counts, chosen, linkTo, id) {
  const bins = binned(counts.map(({ value, count }) => [Number(value), count]));
  const tallest = Math.max(...bins.map((bin) => bin.count));
  const year = (date, otherwise) => Number(/\d{3,4}/.exec(date)?.[0] ?? otherwise);
  const written = (value) => `${value}`.padStart(4, "0");
  const bars = bins.map(({ first, last, count }) => {
    if (!count) return element("span");
    const range = first === last ? written(first) : `${written(first)}..${written(last)}`;
    const label = say("bar", { years: range.replace("..", "–"), hits: say("hits", { count }) });
    const isOut = chosen.length > 0 && chosen.every(([from, to]) => last < year(from, 0) || first > year(to, Infinity));
    const bar = element("span", { class: isOut ? "bar out" : "bar" });
    bar.style.height = `${(100 * count) / tallest}%`;
    return element("a", { id: `${id}-${first}`, href: linkTo(range), title: label, "aria-label": label }, bar);
  });
  const ticks = new Set([bins[0].first, bins.at(-1).last]);
  return [
    element("nav", { class: "histogram", "aria-label": say("byYear") }, bars),
    element("div", { class: "axis" }, [...ticks].map((tick) => element("span", {}, `${tick}`))),
  ];
}

// Empty stretches get their bins too, so that the axis is true to time.
function binned(years) {
  const [earliest, latest] = [years[0][0], years.at(-1)[0]];
  const needed = (width) => Math.floor(latest / width) - Math.floor(earliest / width) + 1;
  const width = YEARS_TO_A_BAR.find((each) => needed(each) <= MOST_BARS) ?? YEARS_TO_A_BAR.at(-1);
  const start = Math.floor(earliest / width) * width;
  const bins = Array.from({ length: needed(width) }, (_, place) => ({
    first: Math.max(earliest, start + place * width),
    last: Math.min(latest, start + (place + 1) * width - 1),
    count: 0,
  }));
  for (const [year, count] of years) bins[Math.floor((year - start) / width)].count += count;
  return bins;
}
