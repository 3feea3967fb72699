// The texts around the map: the legends, the summary of a step, and the card of a node.

function showLegends(legends, markScale) {
  const keys = legends.map(({ title, entries, scale }) => {
    const parts = scale ? rampParts(scale) : entries.map((entry) => legendEntry(entry, markScale));
    return element("div", "key", element("h2", "", title), ...parts);
  });
  byId("keys").replaceChildren(...keys);
}

function rampParts({ shades, low, high }) {
  const ramp = element("div", "ramp");
  ramp.style.background = `linear-gradient(to right, ${shades})`;
  const ends = [low, high].map((end) => element("span", "", spell(end)));
  return [ramp, element("div", "ends", ...ends)];
}

function legendEntry({ text, mark, color, size }, markScale) {
  const symbol = element(mark === "line" ? "b" : "i", "");
  symbol.style.background = color;
  if (size || mark === "line") symbol.style.height = `${size ? Math.max(markScale * size, 1) : 2}px`;
  if (size && mark === "disc") symbol.style.width = symbol.style.height;
  return element("div", "entry", symbol, element("span", "", text));
}

function showStep(steps, index) {
  const step = steps[index];
  byId("step").textContent = step.name;
  byId("slider").setAttribute("aria-valuetext", step.name);
  byId("summary").textContent = unbroken(step.summary);
  const facts = [`Step ${index + 1} of ${steps.length}`];
  if (index) {
    const earlier = steps[index - 1];
    const stayed = step.nodes.filter((node) => earlier.rowOf.has(node)).length;
    if (step.nodes.length > stayed) facts.push(`${step.nodes.length - stayed} came`);
    if (earlier.nodes.length > stayed) facts.push(`${earlier.nodes.length - stayed} left`);
  }
  byId("changes").textContent = facts.join(", ");
}

function showCard(labels, step, node) {
  const card = byId("card");
  card.hidden = node === null;
  if (card.hidden) return;
  const row = step.rowOf.get(node);
  const known = step.facts.filter(([, values]) => values[row]);
  const cells = known.flatMap(([name, values]) => [element("dt", "", name), element("dd", "", values[row])]);
  const body = row === undefined ? element("p", "", "Absent at this step") : element("dl", "", ...cells);
  card.replaceChildren(element("h2", "", labels[node]), body);
}
