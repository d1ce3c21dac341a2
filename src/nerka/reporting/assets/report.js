"use strict";

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

function sortBy(header) {
  const table = header.closest("table");
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const numeric = header.classList.contains("n");
  const keyed = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    return [numeric ? cell.dataset.value?.replace("inf", "Infinity") : cell.textContent.trim(), row];
  });
  // Empty cells go last in either direction.
  keyed.sort(([a], [b]) => (!a || !b ? !a - !b : sign * (numeric ? a - b : collator.compare(a, b))));
  for (const [, row] of keyed) table.tBodies[0].append(row);
}

document.addEventListener("click", (event) => {
  const header = event.target.closest("th");
  if (header) sortBy(header);
});

// A figure is saved as a PNG, with its title and legend, by drawing a copy of it inside an SVG image.
async function save(figure) {
  const name = figure.closest("article")?.querySelector("h3").textContent;
  const copy = figure.cloneNode(true);
  copy.querySelector(".save").remove();
  copy.querySelector("figcaption b")?.prepend(`${name}: `);
  const [width, height] = [figure.offsetWidth + 16, figure.offsetHeight + 36];
  const frame = figure.parentNode.cloneNode();
  frame.style.cssText = `display: block; padding: 8px; font: ${getComputedStyle(document.body).font}`;
  copy.style.margin = 0;
  frame.append(document.querySelector("style").cloneNode(true), copy);
  const content = `<foreignObject width="100%" height="100%">${new XMLSerializer().serializeToString(frame)}</foreignObject>`;
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${content}</svg>`,
  )}`;
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: 3 * width, height: 3 * height });
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const download = `${[name, figure.dataset.name].filter(Boolean).join("-")}.png`;
  Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download }).click();
}

for (const figure of document.querySelectorAll("figure")) {
  const button = Object.assign(document.createElement("button"), { className: "save", textContent: "Save" });
  button.title = "Save this figure as a PNG file";
  button.addEventListener("click", () => save(figure));
  figure.append(button);
}

// Searching ignores case and accents, and takes an underscore for a space.
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("_", " ").toLowerCase();

// The entries that hold a phrase. If none does, it may list several, with or without commas.
function matching(entries, phrase) {
  const holding = entries.filter(({ text }) => text.includes(phrase));
  if (holding.length) return holding;
  const parts = phrase.split(/[,;]| and | or /).map((part) => part.trim()).filter(Boolean);
  if (parts.length && parts[0] !== phrase) return parts.flatMap((part) => matching(entries, part));
  const words = phrase.split(/\s+/);
  for (let end = words.length - 1; end > 0; end--) {
    const first = entries.filter(({ text }) => text.includes(words.slice(0, end).join(" ")));
    if (!first.length) continue;
    const rest = matching(entries, words.slice(end).join(" "));
    return rest.length ? [...first, ...rest] : [];
  }
  return [];
}

const search = document.getElementById("search");
if (search) {
  const entries = [...document.querySelectorAll("#population-table tbody tr")].map((row) => ({
    row,
    panel: document.getElementById(row.querySelector("a")?.getAttribute("href").slice(1)) ?? {},
    text: fold([...row.querySelectorAll("td:first-child, .long, .zone")].map((cell) => cell.textContent).join("\n")),
  }));
  const filter = () => {
    const wanted = fold(search.value).trim();
    const matches = new Set(matching(entries, wanted));
    for (const entry of entries) entry.row.hidden = entry.panel.hidden = !matches.has(entry);
    const shown = entries.filter(({ row }) => !row.hidden).length;
    document.getElementById("shown").textContent = wanted
      ? `Showing ${shown} of ${entries.length} populations, for “${search.value.trim()}”.`
      : `${entries.length} in all.`;
  };
  search.addEventListener("input", filter);
  filter();
}

// A Stan program fills a page, so it is printed only if the reader has opened it.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details:not(.code)")) details.open = true;
});
