const report = JSON.parse(document.getElementById("report").textContent);
const MOST_BARS = 10, MOST_ROWS = 500;
const find = selector => document.querySelector(selector);
const number = value => value.toLocaleString("en-US");

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function fill(table, columns, rows) {
  const head = add(table, "tr"), style = column => typeof rows[0][column] === "number" ? "number" : "";
  for (const column of columns) add(head, "th", column, style(column));
  for (const each of rows.slice(0, MOST_ROWS)) {
    const row = add(table, "tr");
    for (const column of columns) add(row, "td", style(column) ? number(each[column]) : each[column], style(column));
  }
}

function chart(title, bars, full) {
  const section = add(find("#charts"), "section");
  add(section, "h2", title);
  const grid = add(section, "div", "", "chart");
  bars.sort((a, b) => b.value - a.value);
  const rest = bars.splice(MOST_BARS);
  if (rest.length) bars.push({ name: `${rest.length} more`, value: rest.reduce((sum, bar) => sum + bar.value, 0) });
  full ??= Math.max(1, ...bars.map(bar => bar.value));
  for (const bar of bars) {
    add(grid, "span", bar.name).title = bar.name;
    add(add(grid, "span"), "div", "", bar.over ? "bar over" : "bar").style.width = `${Math.min(100, 100 * bar.value / full)}%`;
    add(grid, "span", bar.text ?? number(bar.value), "number").title = bar.formula ?? "";
  }
}

const { totals, between_processes: traffic } = report;
document.title = find("h1").textContent = `Cost of ${report.title}`;
find("#summary").textContent =
  `${number(totals.instructions)} instructions on ${number(totals.objects)} objects in ${report.seconds.toFixed(2)} s. ` +
  (report.model === "steps" ? "" : `Cost under ${report.model}: ${number(totals.cost)}. `) +
  (report.processes.length < 2 ? "" :
    `Between processes: ${number(traffic.messages)} messages, ${number(traffic.bytes)} bytes, ${number(traffic.moves)} COGs moved. `) +
  (report.span ? `Span: ${number(report.span)}, so at most ${report.parallelism.toFixed(2)} cores can be kept busy. ` : "") +
  `Seed: ${report.seed}.`;
if (!report.complete) find("#warning").textContent = "The run was cut short, so these counts are incomplete.";

const methodBounds = new Map(report.bounds.filter(each => each.scope === "method").map(each => [each.name, each]));
chart("Instructions by method", report.methods.map(each => {
  const bound = methodBounds.get(each.method), under = report.model === "steps" ? "" : ` ${report.model}`;
  const text = bound && `${number(each.instructions)} (at most ${number(bound.allowed)}${under})`;
  return { name: each.method, value: each.instructions, text, formula: bound?.formula, over: bound?.exceeded };
}));
chart("Instructions by class", report.classes.map(each => ({ name: each.class, value: each.instructions })));
chart("Instructions by kind", Object.entries(totals.by_kind).map(([name, value]) => ({ name, value })));
if (report.processes.length)
  chart("Instructions by process", report.processes.map(each => ({ name: `${each.node} ${each.pid}`, value: each.instructions })));
if (report.span)
  chart("The span, by method", report.critical_path.map(each => ({ name: each.method, value: each.instructions })));
if (report.bounds.length)
  chart("Cost against bound", report.bounds.map(each => ({
    name: `${each.scope} ${each.name}`, value: each.used / (each.allowed || 1), over: each.exceeded,
    text: `${number(each.used)} of ${number(each.allowed)}`,
  })), 1);
