// The squares of a rectangle's columns, and fitted arrows, centroids and features.

// So many features in view are named at most, since a survey may have thousands.
const MOST_NAMED_FEATURES = 60;

// Each covers the disc that the scene has painted for its node.
function drawSquares(context, scene) {
  const { data, camera, theme } = scene;
  const radiusOf = scene.radii();
  for (let node = data.n - data.squares; node < data.n; node++) {
    if (!camera.shows(node, LARGEST_RADIUS)) continue;
    const [x, y, size] = [camera.x[node], camera.y[node], radiusOf(node)];
    if (size > 2.5) drawSquare(context, x, y, size + 0.6, theme.paper);
    drawSquare(context, x, y, size, scene.colorOf(node));
  }
}

function drawMarkers(context, scene) {
  const { data, camera, theme } = scene;
  drawSquares(context, scene);
  // The features come last in the list, and lie under the others.
  for (const { mark, color, at } of [...data.markers].reverse()) {
    const ink = inkOf(color, theme);
    if (mark === "arrow") drawArrow(context, camera.locate(data.origin), camera.locate(at), ink);
    else drawSymbol(context, { mark, color: ink }, ...camera.locate(at), theme);
  }
}

function markerLabels({ data, camera, theme }) {
  const labels = [];
  let features = 0;
  for (const { mark, name, color, at: place } of data.markers) {
    const at = camera.locate(place);
    if (at[0] < 0 || at[0] > camera.width || at[1] < 0 || at[1] > camera.height) continue;
    const ink = inkOf(color, theme);
    const label = { text: name, at, color: ink, font: `bold ${FONT}`, insists: true };
    if (mark === "arrow") {
      const shaft = camera.locate(data.origin).map((start, k) => start - at[k]);
      labels.push({ ...label, radius: 2, lines: [shaft] });
    } else if (mark === "centroid") {
      labels.push({ ...label, radius: CENTROID_RADIUS, color: theme.text });
    } else {
      labels.push({ ...label, radius: FEATURE_RADIUS, font: `italic ${FONT}`, insists: false });
      if (++features === MOST_NAMED_FEATURES) break;
    }
  }
  return labels;
}

// Keeps labels off the arrows.
function reserveArrows({ data, camera }, room) {
  for (const { at } of data.markers.filter(({ mark }) => mark === "arrow")) {
    const [start, tip] = [camera.locate(data.origin), camera.locate(at)];
    const steps = Math.min(apart(start, tip), camera.width) / LABEL_CELL;
    for (let step = 0; step < steps; step++) {
      room.take(...start.map((from, k) => from + (step / steps) * (tip[k] - from)), 0, 0);
    }
  }
}
