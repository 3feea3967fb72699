// Paints the nodes and edges.

// Pixels to spend in one frame. The edges come shuffled, so any first part is a fair sample.
const EDGE_BUDGET = 1e6;
const NODE_BUDGET = 6e5;
const BANDS = 32;
const MOST_FADE = 0.6;
// In pixels. Zooming in enlarges no node beyond this.
const LARGEST_RADIUS = 28;
// Among pixels, radii are rounded to so many steps for each doubling.
const SIZE_STEPS = 8;

// The order, which is by size, cut wherever the rounded size changes.
function runsOfOneSize(order, sizes) {
  const step = (k) => Math.round(SIZE_STEPS * Math.log2(sizes[order[k]]));
  const runs = [];
  for (let start = 0, stop = 1; start < order.length; stop++) {
    if (stop < order.length && step(stop) === step(start)) continue;
    runs.push({ nodes: order.subarray(start, stop), size: sizes[order[(start + stop) >> 1]] });
    start = stop;
  }
  return runs;
}

class Scene {
  constructor(data, camera, theme) {
    Object.assign(this, { data, camera, theme });
    this.edgeCount = data.edges.length / 2;
    // Shuffled, so that no class hides another because it comes later in the file.
    this.order = data.order ? Uint32Array.from(data.order) : shuffled(data.n);
    this.largest = data.sizes?.reduce((most, size) => Math.max(most, size), 0) || 1;
    if (data.isSmall) return;
    this.raster = new Raster();
    if (data.sizes) this.runs = runsOfOneSize(this.order, data.sizes);
    if (data.order) return;
    // Band by band, so that the pixels being painted stay in the cache.
    const band = (_, node) => BANDS * ((camera.position(node)[1] + 1) / 2);
    this.order = sortedByLevel(this.order, Uint8Array.from(this.order, band));
  }

  // Of a node of the usual size.
  get radius() {
    const { zoom, shown } = this.camera;
    const crowd = Math.max(this.data.n, 1) * (this.edgeCount ? 1 : 0.25);
    const wanted = (28 / crowd ** 0.36) * zoom ** 0.65;
    const affordable = Math.sqrt(NODE_BUDGET / Math.PI / (shown + 1)) - 0.5;
    const plain = clamp(Math.min(wanted, affordable), 0.6, 6);
    if (!this.data.sizes) return plain;
    // The whole map has the proportions of a picture, in which hubs do not cover each other.
    const { span, scale } = this.camera;
    const point = (Math.max(...span) * scale) / zoom / this.data.fullSide || 1;
    const asPictured = (this.data.usualDiameter / 2) * point * zoom ** 0.65;
    return Math.min(plain, asPictured, LARGEST_RADIUS / this.largest);
  }

  // Of an edge of the usual width.
  get lineWidth() {
    return clamp((3.6 / this.edgeCount ** 0.22) * this.camera.zoom ** 0.3, 0.6, 1.4);
  }

  // A function from a node to its radius in this view.
  radii() {
    const { radius, data } = this;
    if (data.sizes) return (node) => radius * data.sizes[node];
    return (node) => radius * (1 - this.fade(node) / 2);
  }

  // The topmost node that covers (x, y), or else the one whose rim is nearest, or -1.
  nodeAt(x, y, reach) {
    const { camera, data, order, radius } = this;
    if (!data.sizes) return nearestPoint(camera.x, camera.y, x, y, reach);
    let best = -1;
    let least = Math.max(reach - radius, reach / 2);
    for (let k = order.length - 1; k >= 0 && least > 0; k--) {
      const node = order[k];
      const distance = Math.sqrt((camera.x[node] - x) ** 2 + (camera.y[node] - y) ** 2);
      const gap = distance - radius * data.sizes[node];
      if (gap >= least) continue;
      best = node;
      least = gap;
    }
    return best;
  }

  // Whether what `paint` would show now is the final picture.
  get finished() {
    if (!this.raster) return true;
    if (this.data.links) return this.isStill;
    return this.raster.ratio === devicePixelRatio && this.progress.done === this.edgeCount;
  }

  setColoring(coloring) {
    this.coloring = coloring;
    const palette = coloring.palette.map(toPixel);
    this.colors = Int32Array.from(coloring.slots, (slot) => palette[slot]);
  }

  colorOf(node) {
    return this.coloring.palette[this.coloring.slots[node]];
  }

  // Starts a new picture, at one pixel for each CSS pixel so that it keeps up with a gesture.
  sketch(ratio = Math.min(devicePixelRatio, 1)) {
    if (!this.raster) return;
    this.isStill = false;
    this.raster.clear(this.camera.width, this.camera.height, ratio);
    this.progress = { done: 0, length: 0 };
    inkEdges(this.raster, this.camera, this.progress, EDGE_BUDGET);
  }

  // One frame's worth of work towards the final picture.
  refine() {
    if (this.finished) return;
    if (this.data.links) this.isStill = true;
    else if (this.raster.ratio !== devicePixelRatio) this.sketch(devicePixelRatio);
    else inkEdges(this.raster, this.camera, this.progress, EDGE_BUDGET);
  }

  paint(context) {
    if (this.raster && !this.isStill) {
      this.paintPixels(context);
      drawOutlines(context, this);
    } else {
      drawOutlines(context, this);
      this.paintShapes(context);
    }
    drawMarkers(context, this);
  }

  fade(node) {
    return MOST_FADE * (1 - this.camera.nearness[node] / 255);
  }

  paintingOrder() {
    const { nearness, rotates } = this.camera;
    if (!rotates || this.data.sizes) return this.order;
    return (this.backToFront = sortedByLevel(this.order, nearness, this.backToFront));
  }

  paintShapes(context) {
    const { camera, theme, radius } = this;
    const radiusOf = this.radii();
    if (this.data.links) drawLinks(context, this);
    for (const node of this.paintingOrder()) {
      if (!camera.shows(node, LARGEST_RADIUS)) continue;
      const [x, y, size] = [camera.x[node], camera.y[node], radiusOf(node)];
      context.globalAlpha = 1;
      if (Math.max(radius, size) > 2.5) drawDisc(context, x, y, size + 0.6, theme.paper);
      context.globalAlpha = 1 - this.fade(node);
      drawDisc(context, x, y, size, this.colorOf(node));
    }
    context.globalAlpha = 1;
  }

  paintPixels(context) {
    const { camera, raster, progress, theme } = this;
    const paper = toPixel(theme.paper);
    // Opacity follows the ink, and makes up for the edges that a sketch leaves out.
    const gain = progress.done ? this.edgeCount / progress.done : 1;
    const layers = (gain * progress.length) / raster.ratio / (camera.width * camera.height);
    const opacity = Math.min(0.5, 0.17 / layers ** 0.85) * gain * raster.ratio;
    raster.develop(paper, toPixel(theme.edge), opacity);
    const colors = camera.rotates ? this.fadedColors(paper) : this.colors;
    const solidity = clamp(1.7 - 0.2 * Math.log10(camera.shown + 1), 0.5, 1);
    for (const { nodes, size } of this.runs ?? [{ nodes: this.paintingOrder(), size: 1 }]) {
      const radius = Math.max(size * this.radius, 0.6);
      raster.discs(camera.x, camera.y, colors, nodes, radius, size > 2 ? 1 : solidity);
    }
    raster.copyTo(context);
  }

  fadedColors(paper) {
    const faded = (this.faded ??= new Int32Array(this.data.n));
    for (let node = 0; node < faded.length; node++) {
      faded[node] = mixPixels(this.colors[node], paper, (256 * this.fade(node)) | 0);
    }
    return faded;
  }
}
