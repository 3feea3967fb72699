// Holds what is hovered, pinned and found, and repaints what a change affects.

const STILL_AFTER_MS = 120;
const DIMMED = 0.35;

class Viewer {
  constructor(data) {
    Object.assign(this, { data, hovered: -1, pinned: -1, pair: -1, matches: [] });
    this.stale = new Set();
    this.theme = new Theme(() => this.invalidate("colors", "plot"));
    this.camera = new Camera(data);
    this.scene = new Scene(data, this.camera, this.theme);
    this.shepard = new Shepard(data, this.theme, (pair) => this.change({ pair }));
  }

  get colored() {
    return this.data.columns[byId("color").value];
  }

  change(state) {
    if (Object.keys(state).every((key) => this[key] === state[key])) return;
    Object.assign(this, state);
    this.invalidate("focus");
  }

  // Any of "colors", "view", "plot" and "focus", to be repainted in the next frame.
  invalidate(...parts) {
    if (!this.stale.size) requestAnimationFrame(() => this.repaint());
    for (const part of parts) this.stale.add(part);
  }

  repaint() {
    const { stale, camera, scene } = this;
    this.stale = new Set();
    if (stale.has("colors")) {
      scene.setColoring(colorNodes(this.data, this.colored, this.theme));
      showLegend(scene.coloring);
      stale.add("view").add("focus");
    }
    if (stale.has("plot")) this.shepard.paint();
    if (stale.has("focus") || stale.has("plot")) this.refocus();
    if (stale.has("view")) {
      Object.assign(camera, { width: byId("map").clientWidth, height: byId("map").clientHeight });
      camera.project();
      scene.sketch();
      this.updateKeys();
      this.paintMap();
    }
    this.paintOverlay();
  }

  // Their samples are as large as the marks on the map, so they follow the zoom.
  updateKeys() {
    const keys = keysOf(this.scene);
    const state = JSON.stringify(keys);
    if (state !== this.keysShown) showKeys(keys, this.theme);
    this.keysShown = state;
  }

  refocus() {
    const { data, pair } = this;
    const node = this.hovered >= 0 ? this.hovered : this.pinned;
    if (pair >= 0) {
      const chosen = [data.shepard.first[pair], data.shepard.second[pair]];
      this.focus = { chosen, linked: [chosen[1]] };
      showCard(pairFacts(data, pair), false);
    } else if (node >= 0) {
      const pinned = node === this.pinned;
      this.focus = { chosen: [node], linked: neighboursOf(data, node) };
      showCard(nodeFacts(data, node, this.focus.linked, this.colored, pinned), pinned);
    } else {
      this.focus = { chosen: this.matches, linked: [] };
      showCard(null, false);
    }
    this.shepard.mark(node, pair);
    byId("overlay").classList.toggle("pointing", this.hovered >= 0);
  }

  paintMap() {
    const { scene } = this;
    scene.paint(blankContext(byId("map")));
    byId("map").setAttribute("aria-busy", !scene.finished);
    clearTimeout(this.refining);
    if (!scene.finished) this.refining = setTimeout(() => this.refine(), STILL_AFTER_MS);
  }

  // In slices, so that a new gesture never waits.
  refine() {
    if (this.stale.has("view")) return;
    this.scene.refine();
    if (this.scene.finished) this.paintMap();
    else this.refining = setTimeout(() => this.refine());
  }

  paintOverlay() {
    const { scene, camera, focus } = this;
    const context = blankContext(byId("overlay"));
    byId("map").style.opacity = focus.chosen.length ? DIMMED : 1;
    const room = new Room(camera.width, camera.height);
    drawAxes(context, scene, room);
    if (focus.chosen.length) drawHighlight(context, scene, focus, room);
    else {
      const nodes = byId("labels").checked ? nodesToLabel(this.data, camera) : [];
      const hubs = this.data.edges.length && this.data.axes > 1 ? HUBS : 0;
      const labels = [...markerLabels(scene), ...outlineLabels(scene)];
      const first = labels.filter((label) => label.insists);
      const last = labels.filter((label) => !label.insists);
      reserveArrows(scene, room);
      drawLabels(context, scene, [...first, ...nodeLabels(scene, nodes, hubs), ...last], room);
    }
    drawRuler(context, scene);
    keepCardClear(camera, focus.chosen);
  }

  save() {
    this.repaint();
    while (!this.scene.finished) this.scene.refine();
    this.paintMap();
    savePicture(this.scene);
  }
}
