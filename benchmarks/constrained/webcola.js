// Reads {n, edges, gap or groups and margin} as JSON, and prints WebCola's {coords, seconds}.
const cola = require("webcola");

// WebCola works in pixels, so an edge is given this length.
const EDGE = 100;
// Its iterations without constraints, with the user's, and with all. Its examples use 10 to 50.
const ITERATIONS = [50, 50, 50];

const { n, edges, gap, groups, margin } = JSON.parse(require("fs").readFileSync(0, "utf8"));
const nodes = Array.from({ length: n }, () => ({ width: 0.01, height: 0.01 }));
const started = performance.now();
const layout = new cola.Layout()
  .nodes(nodes)
  .links(edges.map(([source, target]) => ({ source, target })))
  .linkDistance(EDGE);
if (groups) {
  layout.groups(groups.map((leaves) => ({ leaves, padding: (EDGE * margin) / 2 })));
  layout.avoidOverlaps(true);
} else {
  layout.flowLayout("y", EDGE * gap);
}
layout.start(...ITERATIONS, 0, false);
const seconds = (performance.now() - started) / 1000;
console.log(JSON.stringify({ coords: nodes.map(({ x, y }) => [x / EDGE, -y / EDGE]), seconds }));
