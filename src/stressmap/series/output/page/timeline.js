// The steps, and the map at any time between two of them.

function readSteps(data) {
  for (const step of data.steps) {
    [step, step.edges ?? {}].forEach(unpackAll);
    step.rowOf = new Map([...step.nodes].map((node, row) => [node, row]));
  }
  return data.steps;
}

function colorAt(colors, row) {
  return [...colors.subarray(3 * row, 3 * row + 3)];
}

function nodeMarks(step) {
  const marks = new Map();
  for (const row of step.order) {
    const [x, y] = step.points.subarray(2 * row, 2 * row + 2);
    const color = colorAt(step.colors, row);
    marks.set(step.nodes[row], { x, y, size: step.diameters[row], color, opacity: 1 });
  }
  return marks;
}

// An edge is known from step to step by its ends, and by its place among those that share them.
function edgeMarks({ edges, nodes }, hasArrows) {
  const marks = new Map();
  const counts = new Map();
  edges?.widths.forEach((size, row) => {
    let [tail, head] = [nodes[edges.ends[2 * row]], nodes[edges.ends[2 * row + 1]]];
    let bend = edges.bends[row];
    if (!hasArrows && tail > head) [tail, head, bend] = [head, tail, -bend];
    const pair = `${tail} ${head}`;
    counts.set(pair, (counts.get(pair) ?? 0) + 1);
    const color = colorAt(edges.colors, row);
    marks.set(`${pair} ${counts.get(pair)}`, { tail, head, bend, size, color, opacity: 1 });
  });
  return marks;
}

// Marks of both steps move and change colour, and the others fade in or out.
function blended(before, after, share) {
  const mix = (from, to) => from + share * (to - from);
  const marks = new Map();
  for (const [key, old] of before) {
    const next = after.get(key);
    const mark = { ...old, opacity: next ? 1 : 1 - share };
    if (next) {
      for (const name of ["x", "y", "size", "bend"]) mark[name] = mix(old[name], next[name]);
      mark.color = old.color.map((part, k) => mix(part, next.color[k]));
    }
    marks.set(key, mark);
  }
  for (const [key, next] of after) {
    if (!before.has(key)) marks.set(key, { ...next, opacity: share });
  }
  return marks;
}

// Only the steps in use are kept as marks, which take far more room than the arrays.
const KEPT_STEPS = 4;

class Timeline {
  constructor(data) {
    this.steps = readSteps(data);
    this.hasArrows = data.hasArrows;
    this.kept = new Map();
  }

  marksOf(index) {
    if (!this.kept.has(index)) {
      if (this.kept.size >= KEPT_STEPS) this.kept.delete(this.kept.keys().next().value);
      const step = this.steps[index];
      const outlines = step.outlines.map((outline, k) => [`${index} ${k}`, { ...outline, opacity: 1 }]);
      this.kept.set(index, {
        nodes: nodeMarks(step),
        edges: edgeMarks(step, this.hasArrows),
        outlines: new Map(outlines),
      });
    }
    return this.kept.get(index);
  }

  at(time) {
    const index = Math.floor(time);
    const before = this.marksOf(index);
    if (time === index) return before;
    const after = this.marksOf(index + 1);
    const kinds = Object.keys(before);
    return Object.fromEntries(kinds.map((kind) => [kind, blended(before[kind], after[kind], time - index)]));
  }

  // Where a node is at each step that has it.
  pathOf(node) {
    const present = this.steps.filter((step) => step.rowOf.has(node));
    return present.map(({ points, rowOf }) => points.subarray(2 * rowOf.get(node), 2 * rowOf.get(node) + 2));
  }
}
