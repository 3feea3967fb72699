// Labels beside their nodes, where they cover neither a node nor each other.

const LONGEST_LABEL = 40;
const LABEL_HEIGHT = 14;
const MOST_LABELS_TRIED = 400;
const LABEL_CELL = 3;
// So many of the most important nodes are labelled even where that covers other nodes.
const HUBS = 5;
// In pixels: the lengths of leader lines that are tried, after a place right beside the mark.
const LEADERS = [0, 12, 24];
// Only so many labels may have one, or the lines would be clutter of their own.
const MOST_LEADERS = 12;
const SIDES = [[0, -1], [1, 0], [-1, 0], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

function shortened(text) {
  if (text.length <= LONGEST_LABEL) return text;
  return `${[...text].slice(0, LONGEST_LABEL - 1).join("")}\u2026`;
}

// Which parts of the screen are in use, as a coarse grid.
class Room {
  constructor(width, height) {
    Object.assign(this, { width, height, columns: Math.ceil(width / LABEL_CELL) + 1 });
    this.used = new Uint8Array(this.columns * (Math.ceil(height / LABEL_CELL) + 1));
  }

  // For each row of cells under a box, where its run of cells starts and stops.
  runs(x, y, halfWidth, halfHeight) {
    const cell = (at, side) => Math.floor(clamp(at, 0, side) / LABEL_CELL);
    const [left, right] = [cell(x - halfWidth, this.width), cell(x + halfWidth, this.width)];
    const [top, bottom] = [cell(y - halfHeight, this.height), cell(y + halfHeight, this.height)];
    const runs = [];
    for (let row = top; row <= bottom; row++) {
      runs.push([row * this.columns + left, row * this.columns + right + 1]);
    }
    return runs;
  }

  take(...box) {
    for (const [start, stop] of this.runs(...box)) this.used.fill(1, start, stop);
  }

  fits(x, y, halfWidth, halfHeight) {
    if (x < halfWidth || x > this.width - halfWidth) return false;
    if (y < halfHeight || y > this.height - halfHeight) return false;
    return this.runs(x, y, halfWidth, halfHeight).every(([start, stop]) => {
      for (let at = start; at < stop; at++) if (this.used[at]) return false;
      return true;
    });
  }
}

// The first nodes in view, by importance; none while the view is too crowded to read.
function nodesToLabel({ priority, captions, labelledUpTo }, camera) {
  const nodes = [];
  if (camera.shown > labelledUpTo) return nodes;
  for (let k = 0; k < priority.length && nodes.length < MOST_LABELS_TRIED; k++) {
    if (camera.shows(priority[k]) && captions?.[priority[k]] !== "") nodes.push(priority[k]);
  }
  return nodes;
}

// The first `insisted` nodes get their label even where it covers another node.
function nodeLabels(scene, nodes, insisted) {
  const { data, camera } = scene;
  const radiusOf = scene.radii();
  const ways = new Map(nodes.map((node) => [node, []]));
  for (let end = 0; data.isSmall && end < data.edges.length; end++) {
    const [node, other] = [data.edges[end], data.edges[end ^ 1]];
    ways.get(node)?.push([camera.x[other] - camera.x[node], camera.y[other] - camera.y[node]]);
  }
  return nodes.map((node, rank) => ({
    text: labelOf(data, node),
    at: [camera.x[node], camera.y[node]],
    radius: radiusOf(node),
    lines: ways.get(node),
    insists: rank < insisted,
  }));
}

// In their order, as far as they fit. A label may have a `font` and a `color`, and keeps clear of
// the directions in which `lines` leave its mark.
function drawLabels(context, { data, theme }, labels, room) {
  const upright = data.axes === 1;
  const written = new Room(room.width, room.height);
  for (const { at, radius } of labels) room.take(...at, 0.7 * radius, 0.7 * radius);
  let leaders = 0;
  context.save();
  for (const label of labels) {
    context.font = label.font ?? FONT;
    const half = [context.measureText(label.text).width / 2 + 1, LABEL_HEIGHT / 2 - 1];
    if (upright) half.reverse();
    const reaches = label.insists || leaders < MOST_LEADERS ? LEADERS : [0];
    const spots = spotsAround(label, half, upright ? [[0, 1]] : SIDES, reaches);
    const freeIn = (space) => spots.find(({ middle }) => space.fits(...middle, ...half));
    const spot = freeIn(room) ?? (label.insists && (freeIn(written) ?? spots[0]));
    if (!spot) continue;
    for (const space of [room, written]) space.take(...spot.middle, ...half);
    if (spot.leader) {
      drawPolyline(context, spot.leader, theme.text, 0.8);
      leaders++;
    }
    writeText(context, label.text, spot.middle, label.color ?? theme.text, theme, upright);
  }
  context.restore();
}

function spotsAround({ at: [x, y], radius, lines = [] }, half, sides, reaches) {
  const cosine = (a, b) => (a[0] * b[0] + a[1] * b[1]) / (Math.hypot(...a) * Math.hypot(...b) || 1);
  // A line counts for much on its own side, and for little at a right angle.
  const crowding = (side) => lines.reduce((sum, line) => sum + Math.exp(3 * cosine(side, line)), 0);
  const rated = sides.map((side) => [crowding(side), side]);
  const sorted = rated.sort((a, b) => a[0] - b[0]).map(([, side]) => side);
  return reaches.flatMap((reach) =>
    sorted.map(([dx, dy]) => {
      const out = (length) => [dx, dy].map((d, k) => [x, y][k] + (d * length) / Math.hypot(dx, dy));
      const corner = out(radius + LABEL_CELL + reach);
      const middle = [corner[0] + dx * half[0], corner[1] + dy * half[1]];
      return { middle, leader: reach ? [out(radius), corner] : null };
    }),
  );
}

// Centred, with a margin of the page's colour.
function writeText(context, text, middle, color, theme, upright = false) {
  context.save();
  Object.assign(context, { fillStyle: color, strokeStyle: theme.paper });
  Object.assign(context, { lineWidth: 3, lineJoin: "round" });
  context.translate(...middle);
  if (upright) context.rotate(-Math.PI / 2);
  context.strokeText(text, 0, 0);
  context.fillText(text, 0, 0);
  context.restore();
}
