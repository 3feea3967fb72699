// The facts about one node or one pair.

const MOST_HOVER_ATTRIBUTES = 8;
const MOST_NAMED_NEIGHBOURS = 6;
const CARD_GAP = 30;

function valueText(column, node) {
  if (column.codes) return column.names[column.codes[node]];
  return Number.isNaN(column.numbers[node]) ? undefined : spell(column.numbers[node], 7);
}

function nodeFacts(data, node, neighbours, colored, pinned) {
  const rows = [];
  if (nameOf(data, node) !== data.labels[node]) rows.push(["id", data.labels[node]]);
  const [error, ...columns] = data.columns;
  rows.push([error.name, `${spell(error.numbers[node], 2)} \u00d7 the mean`]);
  if (neighbours.length) {
    const named = neighbours.slice(0, MOST_NAMED_NEIGHBOURS);
    const names = named.map((other) => labelOf(data, other)).join(", ");
    const rest = neighbours.length - named.length;
    rows.push([data.nearest.length ? "nearest" : "neighbours", names + (rest ? `, +${rest}` : "")]);
  }
  columns.sort((a, b) => (b === colored) - (a === colored));
  const known = columns
    .map((column) => [column.name, valueText(column, node)])
    .filter(([, text]) => text !== undefined);
  const shown = pinned ? known : known.slice(0, MOST_HOVER_ATTRIBUTES);
  const note = shown.length < known.length ? `Click for ${known.length - shown.length} more` : "";
  return { title: nameOf(data, node), rows: [...rows, ...shown], note };
}

function pairFacts(data, pair) {
  const { first, second, distances, drawn, units } = data.shepard;
  return {
    title: `${nameOf(data, first[pair])} \u2013 ${nameOf(data, second[pair])}`,
    rows: [
      ["input distance", spell(distances[pair] * units[0])],
      ["drawn distance", spell(drawn[pair] * units[1])],
    ],
  };
}

function showCard(facts, pinned) {
  const card = byId("card");
  card.hidden = !facts;
  card.classList.toggle("pinned", pinned);
  if (!facts) return;
  const cells = facts.rows.flat().map((text, k) => element(k % 2 ? "dd" : "dt", "", text));
  card.replaceChildren(element("h2", "", facts.title), element("dl", "", ...cells));
  if (facts.note) card.append(element("p", "", facts.note));
}

// Moves the card to the opposite corner if it would hide one of these nodes.
function keepCardClear(camera, nodes) {
  const card = byId("card");
  if (card.hidden) return;
  card.classList.remove("aside");
  const [left, top] = [card.offsetLeft, card.offsetTop];
  const near = (at, start, size) => at > start - CARD_GAP && at < start + size + CARD_GAP;
  const hides = (node) =>
    near(camera.x[node], left, card.offsetWidth) && near(camera.y[node], top, card.offsetHeight);
  card.classList.toggle("aside", nodes.some(hides));
}
