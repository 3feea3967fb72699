// Hulls and ellipses around groups. In 3-D each is the shadow of a solid, so it follows the view.

// In pixels: the room between a node and an outline that is drawn around it.
const OUTLINE_PADDING = 5;

function circleOf(corners) {
  const angles = Array.from({ length: corners }, (_, k) => (2 * Math.PI * k) / corners);
  return angles.map((angle) => [Math.cos(angle), Math.sin(angle)]);
}

// Andrew's monotone chain.
function hullOf(points) {
  if (points.length < 3) return points;
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const half = (run) => {
    const chain = [];
    for (const point of run) {
      while (chain.length > 1 && turn(chain.at(-2), chain.at(-1), point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  return [...half(sorted), ...half(sorted.reverse())];
}

// `ends` are those of an ellipsoid's axes: one of each, and then the opposite ones.
function shadowOf(ends) {
  const count = ends.length / 2;
  const [x, y] = [0, 1].map((k) => (ends[0][k] + ends[count][k]) / 2);
  const across = ends.slice(0, count).map((end) => end[0] - x);
  const down = ends.slice(0, count).map((end) => end[1] - y);
  // The Cholesky factor of the shadow's covariance turns a circle into it.
  const wide = Math.sqrt(dot(across, across));
  const shear = dot(across, down) / (wide || 1);
  const high = Math.sqrt(Math.max(dot(down, down) - shear ** 2, 0));
  return circleOf(96).map(([u, v]) => [x + wide * u, y + shear * u + high * v]);
}

function ringOf({ corners, isEllipsoid, isPadded }, { camera, radius }) {
  const points = corners.map((corner) => camera.locate(corner));
  const ring = isEllipsoid ? shadowOf(points) : hullOf(points);
  if (!isPadded) return ring;
  const padding = radius + OUTLINE_PADDING;
  const circle = circleOf(24);
  const around = ([x, y]) => circle.map(([u, v]) => [x + padding * u, y + padding * v]);
  return hullOf(ring.flatMap(around));
}

// The rings of a radial map are pale and dashed, so that none passes for an edge.
const RING_COLOR = "#8893a088";
const RING_DASHES = [6, 5];

function drawOutlines(context, scene) {
  context.save();
  context.setLineDash(RING_DASHES);
  for (const ring of scene.data.rings) {
    context.beginPath();
    for (const corner of ringOf(ring, scene)) context.lineTo(...corner);
    context.closePath();
    strokePath(context, RING_COLOR, 1);
  }
  context.restore();
  for (const outline of scene.data.outlines) {
    drawRing(context, ringOf(outline, scene), inkOf(outline.color, scene.theme));
  }
}

// For the groups whose colour no key explains, and for rings.
function outlineLabels(scene) {
  const { outlines, rings } = scene.data;
  return [...outlines, ...rings]
    .filter(({ name }) => name)
    .map((outline) => ({
      text: outline.name,
      at: ringOf(outline, scene).reduce((top, corner) => (corner[1] < top[1] ? corner : top)),
      radius: 0,
      font: rings.includes(outline) ? FONT : `bold ${FONT}`,
      insists: !rings.includes(outline),
    }));
}
