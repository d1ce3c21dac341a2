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

// Searching ignores case and accents, and takes an underscore for a space.
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("_", " ").toLowerCase();
const search = document.getElementById("search");
if (search) {
  const entries = [...document.querySelectorAll("#population-table tbody tr")].map((row) => ({
    row,
    panel: document.getElementById(row.querySelector("a")?.getAttribute("href").slice(1)) ?? {},
    text: fold([...row.querySelectorAll("td:first-child, .long, .zone")].map((cell) => cell.textContent).join("\n")),
  }));
  const filter = () => {
    const wanted = fold(search.value).trim();
    for (const { row, panel, text } of entries) row.hidden = panel.hidden = !text.includes(wanted);
    const shown = entries.filter(({ row }) => !row.hidden).length;
    document.getElementById("shown").textContent = wanted
      ? `Showing ${shown} of ${entries.length} populations, for “${search.value.trim()}”.`
      : `${entries.length} in all.`;
  };
  search.addEventListener("input", filter);
  filter();
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
