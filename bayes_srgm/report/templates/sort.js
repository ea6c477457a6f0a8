// Makes each heading a button that sorts its table by the cells' data-value.
// A cell with no value goes last, whichever the direction.
function sortBy(heading) {
  const table = heading.closest("table");
  const reversed = { ascending: "descending", descending: "ascending" };
  const order = reversed[heading.getAttribute("aria-sort")] ?? heading.dataset.first;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);

  const sign = order === "ascending" ? 1 : -1;
  const valueOf = (row) => row.cells[heading.cellIndex].dataset.value;
  const rows = [...table.tBodies[0].rows];
  const filled = rows.filter((row) => valueOf(row) !== undefined);
  const empty = rows.filter((row) => valueOf(row) === undefined);
  filled.sort((a, b) => sign * (Number(valueOf(a)) - Number(valueOf(b))));
  table.tBodies[0].append(...filled, ...empty);
}

for (const heading of document.querySelectorAll("thead th")) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}
