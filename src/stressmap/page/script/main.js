// Fills the panel and connects the controls.

function fillPanel(data, rotates) {
  byId("summary").textContent = unbroken(data.summary);
  byId("color").append(
    new Option("none", -1),
    ...data.columns.map((column, index) => new Option(column.name, index)),
  );
  byId("color").value = data.colored;
  byId("labels").checked = data.showsLabels;
  const drag = rotates ? "Drag to rotate, Shift-drag to pan" : "Drag to pan";
  byId("hint").textContent = `${drag}, scroll or pinch to zoom. Click a node to pin it.`;
}

function start() {
  const data = readData();
  const viewer = new Viewer(data);
  const { camera } = viewer;
  const surface = byId("overlay");
  fillPanel(data, camera.rotates);
  const search = new Search(
    data,
    (matches) => viewer.change({ matches, pinned: -1, hovered: -1, pair: -1 }),
    (node) => {
      camera.visit(node, neighboursOf(data, node));
      viewer.change({ pinned: node, matches: [] });
      viewer.invalidate("view");
      surface.focus();
    },
  );
  const on = {
    nodeAt: (x, y, reach) => viewer.scene.nodeAt(x, y, reach),
    moved: () => viewer.invalidate("view"),
    hovered: (node) => viewer.change({ hovered: node, pair: -1 }),
    clicked: (node) => viewer.change({ pinned: node === viewer.pinned ? -1 : node, pair: -1 }),
    dismissed: () => search.clear(),
  };
  watchPointers(surface, camera, on);
  watchWheel(surface, camera, on);
  watchKeysAndButtons(camera, on);
  byId("color").addEventListener("change", () => viewer.invalidate("colors"));
  byId("labels").addEventListener("change", () => viewer.invalidate("focus"));
  byId("save").addEventListener("click", () => viewer.save());
  new ResizeObserver(() => viewer.invalidate("view", "plot")).observe(byId("stage"));
  viewer.invalidate("colors", "plot");
}

start();
