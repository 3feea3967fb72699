// Edges with their widths, colours, bends and arrowheads. Lengths are in pixels.

// A bend counts an edge as at least and at most so long: short ones must part visibly, and long
// ones should not sweep across the map.
const BENDING_LENGTHS = [40, 100];
// The middle of a cubic curve gets this share of the way to its two control points.
const MIDDLE_SHARE = 0.75;
// A loop stands out from its node's rim by the first, and each further one by the second.
const [LOOP_HEIGHT, LOOP_STEP] = [18, 9];
// A loop's control points lie this share of their height to either side.
const LOOP_SPREAD = 0.73;
// Halvings of a curve in the search for a rim. They find it to 1/65,000 of the curve's length.
const HALVINGS = 16;
// A head covers at most this share of what is seen of its edge.
const LONGEST_HEAD = 0.7;
// Unless they were asked for, heads wait until they cover at most this share of the view.
const MOST_COVERED = 0.3;
// A thinner line would vanish on a screen.
const THINNEST_LINE = 0.35;

// Even a hairline needs a head that can be seen, and a wide line a head that is wider.
function headLength(width) {
  return Math.min(3.5 + 4 * width, 7 + 1.7 * width);
}

// All edges, or only those of the `chosen` node, in the accent colour.
function drawLinks(context, scene, chosen = -1) {
  const { data, camera, theme, lineWidth } = scene;
  const { ends, widths, bends, arrows, slots } = data.links;
  const palette = data.links.palette?.map((color) => inkOf(color, theme));
  const radiusOf = scene.radii();
  const inView = (widths.length * camera.shown) / data.n;
  const covered = (inView * headLength(lineWidth) ** 2) / (camera.width * camera.height);
  const hasHeads = arrows ?? (chosen >= 0 || covered <= MOST_COVERED);
  // More edges get fainter, but never vanish.
  const usualOpacity = clamp(25 / Math.sqrt(inView + 1), 0.15, 0.5);
  for (let edge = 0; edge < widths.length; edge++) {
    const [tail, head] = [ends[2 * edge], ends[2 * edge + 1]];
    if (chosen >= 0 && tail !== chosen && head !== chosen) continue;
    let curve = curveOf(camera, tail, head, bends[edge], radiusOf(head));
    if (isOutOfView(curve, camera)) continue;
    const width = Math.max(lineWidth * widths[edge], chosen >= 0 ? 1 : THINNEST_LINE);
    const color = chosen >= 0 ? theme.accent : (palette?.[slots[edge]] ?? theme.edge);
    // A colour must be recognised, and a hairline would vanish if it were as faint as the others.
    let opacity = palette || widths[edge] < 0.5 ? Math.sqrt(usualOpacity) : usualOpacity;
    opacity = chosen >= 0 ? 1 : opacity * (1 - (scene.fade(tail) + scene.fade(head)) / 2);
    const hidden = radiusOf(tail) + radiusOf(head);
    const seen = tail === head ? Infinity : apart(curve[0], curve[3]) - hidden;
    if (hasHeads && seen > 0) {
      const length = Math.min(headLength(Math.max(width, lineWidth / 2)), LONGEST_HEAD * seen);
      const toRim = cutAt(curve, curve[3], radiusOf(head));
      curve = cutAt(toRim, toRim[3], length);
      context.globalAlpha = Math.sqrt(opacity);
      drawHead(context, curve[3], toRim[3], color);
    }
    context.globalAlpha = opacity;
    context.beginPath();
    context.moveTo(...curve[0]);
    if (tail !== head && !bends[edge] && data.axes > 1) context.lineTo(...curve[3]);
    else context.bezierCurveTo(...curve[1], ...curve[2], ...curve[3]);
    strokePath(context, color, width);
  }
  context.globalAlpha = 1;
}

// The start, the two control points and the end of a cubic Bezier curve.
function curveOf({ x, y, data, width, height }, tail, head, bend, radius) {
  const [start, end] = [[x[tail], y[tail]], [x[head], y[head]]];
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const withControls = (leaving, entering) => {
    const from = ([px, py], [ox, oy]) => [px + ox, py + oy];
    return [start, from(start, leaving), from(end, entering), end];
  };
  if (tail === head) {
    // Away from the middle of the view, where there is most room.
    const outward = Math.atan2(y[tail] - height / 2, x[tail] - width / 2);
    const angle = data.axes > 1 ? outward : -Math.PI / 2;
    const reach = (radius + LOOP_HEIGHT + LOOP_STEP * bend) / MIDDLE_SHARE;
    const [outX, outY] = [reach * Math.cos(angle), reach * Math.sin(angle)];
    const turned = (side) => [outX + side * outY, outY - side * outX];
    return withControls(turned(LOOP_SPREAD), turned(-LOOP_SPREAD));
  }
  const length = apart(start, end) || 1;
  if (data.axes === 1) {
    const up = [0, ((-length / 2) * (1 + 2 * bend * Math.sign(dx))) / MIDDLE_SHARE];
    return withControls(up, up);
  }
  const aside = (bend * clamp(length, ...BENDING_LENGTHS)) / MIDDLE_SHARE / length;
  const [leftX, leftY] = [aside * dy, -aside * dx];
  return withControls([leftX + dx / 3, leftY + dy / 3], [leftX - dx / 3, leftY - dy / 3]);
}

function isOutOfView(curve, { width, height }) {
  const beyond = (k, side) => curve.every((at) => at[k] < 0) || curve.every((at) => at[k] > side);
  return beyond(0, width) || beyond(1, height);
}

// The part of a curve before it comes within `radius` of `centre`, where it ends.
function cutAt(curve, centre, radius) {
  const [a, b, c, d] = curve;
  let [outside, inside] = [1 / 3, 1];
  for (let step = 0; step < HALVINGS; step++) {
    const t = (outside + inside) / 2;
    const s = 1 - t;
    const dx = s * s * s * a[0] + 3 * s * t * (s * b[0] + t * c[0]) + t * t * t * d[0] - centre[0];
    const dy = s * s * s * a[1] + 3 * s * t * (s * b[1] + t * c[1]) + t * t * t * d[1] - centre[1];
    if (dx * dx + dy * dy < radius * radius) inside = t;
    else outside = t;
  }
  // De Casteljau's subdivision.
  const mix = (p, q) => [p[0] + outside * (q[0] - p[0]), p[1] + outside * (q[1] - p[1])];
  const [ab, bc, cd] = [mix(a, b), mix(b, c), mix(c, d)];
  const abc = mix(ab, bc);
  return [a, ab, abc, mix(abc, mix(bc, cd))];
}
