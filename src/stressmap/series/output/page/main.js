// Joins the parts, and answers the pointer and the keys.

const ZOOM_STEP = 1.4;
// The zoom for each pixel that the wheel scrolls.
const WHEEL_ZOOM = 1.002;
// In pixels. A pointer that moves less between down and up has clicked.
const CLICK_SLACK = 5;

class SeriesViewer {
  constructor(data) {
    this.data = data;
    this.timeline = new Timeline(data);
    this.canvas = byId("overlay");
    this.painter = new Painter(this.canvas, data, new Theme(() => this.draw()));
    this.player = new Player(data.steps.length - 1, () => this.draw());
    this.hovered = this.followed = null;
    const longest = data.steps.reduce((most, step) => Math.max(most, step.name.length), 0);
    byId("step").style.width = `${longest + 1}ch`; // or the slider would change its length
    byId("labels").checked = data.showsLabels;
    byId("labels").addEventListener("change", () => this.draw());
    this.watchPointer();
    this.watchKeys();
    this.watchSearch();
    new ResizeObserver(() => this.zoomBy(1)).observe(this.canvas);
    this.zoomBy(1);
  }

  draw() {
    const { steps, labels } = this.data;
    const { time, target } = this.player;
    const marked = this.hovered ?? this.followed;
    const path = this.timeline.pathOf(marked);
    this.marks = this.timeline.at(time);
    this.painter.draw(this.marks, steps[Math.round(time)], { marked, path, showsLabels: byId("labels").checked });
    const shown = `${target} ${marked}`;
    if (shown === this.shown) return;
    this.shown = shown;
    showStep(steps, target);
    showCard(labels, steps[target], marked);
  }

  zoomBy(factor, x, y) {
    this.painter.zoomBy(factor, x, y);
    this.draw();
    showLegends(this.data.legends, this.painter.markScale);
  }

  fit() {
    this.painter.fit();
    this.zoomBy(1);
  }

  watchPointer() {
    const { canvas, painter } = this;
    const pointers = new Map();
    let travel = 0;
    const nodeUnder = (event) => painter.nodeAt(this.marks.nodes, event.offsetX, event.offsetY);
    const centred = (event) => [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travel = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, centred(event));
    });
    canvas.addEventListener("pointermove", (event) => {
      const [from, to] = [pointers.get(event.pointerId), centred(event)];
      const other = [...pointers.values()].find((place) => place !== from);
      if (!from) {
        const node = nodeUnder(event);
        if (node === this.hovered) return;
        this.hovered = node;
        canvas.classList.toggle("pointing", node !== null);
        return this.draw();
      }
      pointers.set(event.pointerId, to);
      const span = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);
      if (other) return this.zoomBy(span(to, other) / Math.max(span(from, other), 1), ...other);
      travel += span(from, to);
      painter.panX += to[0] - from[0];
      painter.panY += to[1] - from[1];
      this.draw();
    });
    canvas.addEventListener("pointerup", (event) => {
      pointers.delete(event.pointerId);
      if (travel < CLICK_SLACK) this.follow(nodeUnder(event));
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => {
      this.hovered = null;
      this.draw();
    });
    const scroll = (event) => {
      event.preventDefault();
      this.zoomBy(WHEEL_ZOOM ** -event.deltaY, ...centred(event));
    };
    canvas.addEventListener("wheel", scroll, { passive: false });
  }

  watchKeys() {
    const { player } = this;
    const actions = {
      " ": () => player.toggle(),
      ArrowLeft: () => player.choose(player.target - 1),
      ArrowRight: () => player.choose(player.target + 1),
      Home: () => player.choose(0),
      End: () => player.choose(player.last),
      Escape: () => this.follow(null),
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.fit(),
    };
    byId("zoom-in").addEventListener("click", actions["+"]);
    byId("zoom-out").addEventListener("click", actions["-"]);
    byId("fit").addEventListener("click", actions[0]);
    addEventListener("keydown", (event) => {
      const hasOwnUse = event.target.matches(event.key === " " ? "button, #labels, #search" : "#search");
      if (hasOwnUse || event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
      event.preventDefault();
      actions[event.key]();
    });
  }

  watchSearch() {
    const { labels } = this.data;
    for (const label of labels) byId("names").append(new Option("", label));
    byId("search").addEventListener("input", ({ target: { value } }) => {
      let node = labels.indexOf(value);
      if (node < 0) node = labels.findIndex((label) => label.toLowerCase().includes(value.toLowerCase()));
      this.followed = value && node >= 0 ? node : null;
      this.draw();
    });
  }

  follow(node) {
    this.followed = node;
    byId("search").value = this.data.labels[node] ?? "";
    this.draw();
  }
}

const viewer = new SeriesViewer(JSON.parse(byId("data").textContent));
