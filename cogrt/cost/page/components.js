const MOST_STEPS = 600;

function drawing(parent, tag, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function overTime(title, end, series) {
  const figure = add(find("#timeline"), "div");
  add(figure, "div", title);
  const svg = drawing(figure, "svg", { viewBox: "0 0 560 210", role: "img", "aria-label": title });
  const most = Math.max(...Object.values(series).flat()) || 1;
  const x = share => 55 + 490 * share, y = value => 185 - 175 * value / most;
  for (const share of [0, 0.5, 1]) {
    drawing(svg, "path", { class: "axis", d: `M55 ${y(share * most)}H545` });
    drawing(svg, "text", { x: 50, y: y(share * most) + 4, "text-anchor": "end" }, number(+(share * most).toPrecision(4)));
    drawing(svg, "text", { x: x(share), y: 203, "text-anchor": "middle" }, number(share * end));
  }
  for (const [name, values] of Object.entries(series)) {
    const steps = values.map((value, step) => `V${y(value)}H${x((step + 1) / values.length)}`).join("");
    drawing(svg, "path", { class: name, d: `M55 185${steps}V185` });
  }
}

function drawComponents() {
  const chosen = find("#component").selectedIndex, resource = find("#resource").value;
  const components = chosen ? [report.components[chosen - 1]] : report.components;
  const [top, bottom = 1] = report.simulated_time.split("/"), end = Math.max(1, Math.floor(top / bottom));
  const steps = Math.min(MOST_STEPS, end), width = end / steps;
  const [used, capacity, bill] = [0, 0, 0].map(() => Array(steps).fill(0));
  const spread = (means, from, to, amount) => {
    for (let step = Math.floor(from / width); step < steps && step * width < to; step++)
      means[step] += amount * (Math.min(to, (step + 1) * width) - Math.max(from, step * width)) / width;
  };
  for (const { resources, created, shut_down, billing, bill: total } of components) {
    for (const [start, length, amount, limit] of resources[resource].intervals) {
      spread(used, start, start + length, amount);
      const until = amount ? start + length : Math.min(start + length, shut_down ?? end);
      if (until > start) spread(capacity, start, until, limit ?? 0);
    }
    // The report has the bill. Its payments are only laid out here, one for each interval, until they add up to it.
    for (let step = 0; step < steps; step++) {
      const paid = billing.price * Math.max(0, Math.floor(((step + 1) * width - created) / billing.interval));
      bill[step] += Math.abs(paid) < Math.abs(total) ? paid : total;
    }
  }
  find("#timeline").replaceChildren();
  overTime(`${resource} used in each interval (filled), and the capacity (line)`, end, { used, capacity });
  overTime(`Bill so far: ${number(components.reduce((sum, each) => sum + each.bill, 0))} in the end`, end, { used: bill });
}

if (report.components.length) {
  find("#components").hidden = false;
  for (const name of [`All ${report.components.length}`, ...report.components.map(each => each.name)]) add(find("#component"), "option", name);
  for (const name of Object.keys(report.components[0].resources)) add(find("#resource"), "option", name);
  find("#component").onchange = find("#resource").onchange = drawComponents;
  drawComponents();
}
