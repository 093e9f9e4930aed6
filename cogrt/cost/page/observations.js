if (report.observations.length) {
  const table = find("#observations table"), columns = ["count", "mean", "sd", "min", "max"];
  const head = add(table, "tr");
  find("#observations").hidden = false;
  add(head, "th", "name");
  for (const column of columns) add(head, "th", column, "number");
  for (const each of report.observations.slice(0, MOST_ROWS)) {
    const row = add(table, "tr");
    add(row, "td", each.name);
    add(row, "td", number(each.count), "number");
    for (const column of columns.slice(1))
      add(row, "td", each[column]?.toLocaleString("en-US", { maximumSignificantDigits: 6 }) ?? "", "number");
  }
}
