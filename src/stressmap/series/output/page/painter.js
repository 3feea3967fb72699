// Drawing the map, and the view onto it. Lengths are in CSS pixels.

// The room around the map, for the marks and labels at its rim.
const MARGIN = 40;
// Marks change by this power of the map's side, as they do in a picture.
const MARK_POWER = 0.7;
// A node is hit from so far outside its rim, which suits a finger.
const REACH = 12;
// More labels than this are not tried, unless all were asked for.
const MOST_LABELS = 300;
const LABEL_HEIGHT = 14;
// What is not next to the marked node keeps this share of its opacity.
const DIMMED = 0.3;
// A colour that is nearer than this to black on dark paper, or to white on light, would vanish.
const LEAST_CONTRAST = 0.2;

function cssColor(color) {
  return typeof color === "string" ? color : `rgb(${color.map(Math.round)})`;
}

class Painter {
  constructor(canvas, data, theme) {
    Object.assign(this, { canvas, data, theme });
    this.fit();
  }

  fit() {
    Object.assign(this, { zoom: 1, panX: 0, panY: 0 });
  }

  // The point under (x, y), which is measured from the middle of the canvas, stays where it is.
  zoomBy(factor, x = 0, y = 0) {
    const change = clamp(this.zoom * factor, 0.5, 200) / this.zoom;
    this.zoom *= change;
    this.panX = x + (this.panX - x) * change;
    this.panY = y + (this.panY - y) * change;
  }

  measure() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [across, down] = this.data.extent;
    const rooms = [width, height].map((side) => Math.max(side - 2 * MARGIN, MARGIN));
    const side = Math.min(rooms[0] / across, rooms[1] / down, Math.max(...rooms));
    this.scale = side * this.zoom;
    this.markScale = (side / this.data.fullSide) ** MARK_POWER * this.zoom ** 0.25;
    this.origin = [width / 2 + this.panX, height / 2 + this.panY];
  }

  place(x, y) {
    return [this.origin[0] + this.scale * x, this.origin[1] + this.scale * y];
  }

  radius(mark) {
    return Math.max((this.markScale * mark.size) / 2, 1.5);
  }

  // It sets a node off from its neighbours, or from paper of its own colour.
  rim(mark) {
    const brightness = (mark.color[0] + mark.color[1] + mark.color[2]) / (3 * 255);
    if ((this.theme.dark ? brightness : 1 - brightness) < LEAST_CONTRAST) return this.theme.faint;
    return this.radius(mark) > 3 ? this.theme.paper : null;
  }

  nodeAt(nodes, x, y) {
    let found = null;
    let least = REACH;
    for (const [node, mark] of nodes) {
      const [nodeX, nodeY] = this.place(mark.x, mark.y);
      const distance = Math.hypot(nodeX - x, nodeY - y) - this.radius(mark);
      if (distance < least) [found, least] = [node, distance];
    }
    return found;
  }

  // `marked` is a node or null, and `path` has its places at all steps.
  draw({ nodes, edges, outlines }, step, { marked, path, showsLabels }) {
    this.measure();
    const context = blankContext(this.canvas);
    context.lineJoin = "round";
    const isMarking = nodes.has(marked) && edges.size > 0;
    const near = new Set([marked]);
    for (const outline of outlines.values()) this.drawOutline(context, outline);
    const usual = this.data.hasEdgeColors ? 0.8 : Math.min(0.55, 3 / (edges.size + 1) ** 0.28);
    for (const edge of edges.values()) {
      const isOwn = edge.tail === marked || edge.head === marked;
      if (isOwn) near.add(edge.tail).add(edge.head);
      context.globalAlpha = edge.opacity * (isOwn ? 1 : usual * (isMarking ? DIMMED : 1));
      this.drawEdge(context, edge, nodes.get(edge.tail), nodes.get(edge.head));
    }
    const opacityOf = (node) => nodes.get(node).opacity * (isMarking && !near.has(node) ? DIMMED : 1);
    for (const [node, mark] of nodes) {
      context.globalAlpha = opacityOf(node);
      drawDisc(context, ...this.place(mark.x, mark.y), this.radius(mark), cssColor(mark.color), this.rim(mark));
    }
    context.globalAlpha = 1;
    this.drawPath(context, path, nodes.get(marked));
    const rows = [...step.importance].filter((row) => showsLabels || near.has(step.nodes[row]));
    rows.sort((a, b) => near.has(step.nodes[b]) - near.has(step.nodes[a]));
    this.drawLabels(context, step, rows, nodes, opacityOf);
  }

  drawOutline(context, { ring, color, opacity }) {
    const corners = [...ring, ring[0]].map((corner) => this.place(...corner));
    context.globalAlpha = 0.7 * opacity;
    drawPolyline(context, corners, color);
    context.globalAlpha = 0.12 * opacity;
    context.fillStyle = color;
    context.fill();
  }

  drawEdge(context, edge, tail, head) {
    const color = this.data.hasEdgeColors ? cssColor(edge.color) : this.theme.edge;
    const width = Math.max(this.markScale * edge.size, 0.5);
    const [x0, y0] = this.place(tail.x, tail.y);
    const [x1, y1] = this.place(head.x, head.y);
    if (tail === head) {
      const radius = this.radius(tail) + 3 * (1 + Math.abs(edge.bend));
      return drawDisc(context, x0, y0 - radius, radius, null, color, width);
    }
    // On a line, straight edges would hide each other.
    const bend = this.data.isALine ? Math.sign(x1 - x0) * (0.5 + Math.abs(edge.bend)) : edge.bend;
    const controlX = (x0 + x1) / 2 + 2 * bend * (y1 - y0);
    const controlY = (y0 + y1) / 2 - 2 * bend * (x1 - x0);
    context.beginPath();
    context.moveTo(x0, y0);
    context.quadraticCurveTo(controlX, controlY, x1, y1);
    strokePath(context, color, width);
    const length = 5 + 2 * width;
    const rim = this.radius(head);
    if (!this.data.hasArrows || Math.hypot(x1 - x0, y1 - y0) < rim + 2 * length) return;
    context.save();
    context.translate(x1, y1);
    context.rotate(Math.atan2(controlY - y1, controlX - x1));
    context.beginPath();
    context.moveTo(rim, 0);
    context.lineTo(rim + length, 0.4 * length);
    context.lineTo(rim + length, -0.4 * length);
    context.fillStyle = color;
    context.fill();
    context.restore();
  }

  drawPath(context, path, mark) {
    const { accent } = this.theme;
    const places = path.map((point) => this.place(...point));
    drawPolyline(context, places, accent, 1.5);
    for (const place of places) drawDisc(context, ...place, 2, accent);
    if (mark) drawDisc(context, ...this.place(mark.x, mark.y), this.radius(mark) + 3, null, accent, 2);
  }

  // Each stands above its node, unless a more important one is in the way.
  drawLabels(context, step, rows, nodes, opacityOf) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { shortLabels, forcesLabels } = this.data;
    const boxes = [];
    let tried = 0;
    Object.assign(context, { fillStyle: this.theme.text, strokeStyle: this.theme.paper, lineWidth: 3 });
    for (const row of rows) {
      const node = step.nodes[row];
      const mark = nodes.get(node);
      const text = step.captions?.[row] ?? shortLabels[node];
      let [x, y] = this.place(mark.x, mark.y);
      if (!text || x < 0 || x > width || y < 0 || y > height) continue;
      if (++tried > MOST_LABELS && !forcesLabels) break;
      const half = context.measureText(text).width / 2 + 2;
      x = clamp(x, half, width - half);
      y -= this.radius(mark) + LABEL_HEIGHT / 2;
      const meets = (box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < LABEL_HEIGHT;
      if (!forcesLabels && boxes.some(meets)) continue;
      boxes.push({ x, y, half });
      context.globalAlpha = opacityOf(node);
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
  }
}
