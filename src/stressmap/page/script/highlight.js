// Marks a node and its neighbours, a pair, or the matches of a search, above the dimmed map.

const MOST_HIGHLIGHTED = 2000;

// `chosen` nodes get a ring, and `linked` ones a line from the first of those.
function drawHighlight(context, scene, { chosen, linked }, room) {
  const { data, camera, theme } = scene;
  const drawnRadius = scene.radii();
  const radiusOf = (node) => Math.max(drawnRadius(node), 3.5);
  const ringed = chosen.filter((node) => camera.shows(node)).slice(0, MOST_HIGHLIGHTED);
  const joined = linked.slice(0, MOST_HIGHLIGHTED);
  context.setLineDash(data.edges.length && chosen.length === 1 ? [] : [4, 3]);
  if (data.links && chosen.length === 1 && joined.length) drawLinks(context, scene, chosen[0]);
  else {
    for (const node of joined) {
      context.beginPath();
      traceEdge(context, camera, chosen[0], node);
      strokePath(context, theme.accent, joined.length > 50 ? 0.5 : 1.5);
    }
  }
  context.setLineDash([]);
  const nodes = [...new Set([...ringed, ...joined])].filter((node) => camera.shows(node));
  for (const node of nodes) {
    const color = scene.colorOf(node);
    drawDisc(context, camera.x[node], camera.y[node], radiusOf(node), color, theme.paper);
  }
  for (const node of ringed) {
    drawDisc(context, camera.x[node], camera.y[node], radiusOf(node) + 2.5, null, theme.accent, 2);
  }
  const insisted = chosen.length <= 2 ? ringed.length : 0;
  const labels = nodeLabels(scene, nodes.slice(0, MOST_LABELS_TRIED / 4), insisted);
  for (const label of labels) label.radius = Math.max(label.radius, 3.5) + 2;
  drawLabels(context, scene, labels, room);
}
