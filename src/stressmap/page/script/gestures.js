// Turns the mouse, fingers and keys into moves of the camera.

const CLICK_SLACK = 5;
const MOUSE_REACH = 12;
const FINGER_REACH = 24;
const ZOOM_STEP = 1.5;
const KEY_STEP = 50;
const KEY_TURN = 25;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// `on` has moved(), dismissed(), hovered(node) and clicked(node), where -1 stands for no node.
function watchPointers(surface, camera, on) {
  const pressed = new Map();
  let travelled = 0;
  const nodeAt = ({ offsetX, offsetY, pointerType }) => {
    const reach = pointerType === "touch" ? FINGER_REACH : MOUSE_REACH;
    return on.nodeAt(offsetX, offsetY, reach);
  };
  surface.addEventListener("pointerdown", (event) => {
    travelled = pressed.size || event.button ? Infinity : 0;
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    const from = pressed.get(event.pointerId);
    if (!from) return on.hovered(nodeAt(event));
    const to = [event.offsetX, event.offsetY];
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const other = [...pressed.values()].find((point) => point !== from);
    pressed.set(event.pointerId, to);
    travelled += Math.hypot(dx, dy);
    if (other) pinch(camera, from, to, other);
    else if (camera.rotates && !event.shiftKey && event.buttons === 1) camera.rotate(dx, dy);
    else camera.pan(dx, dy);
    if (travelled > CLICK_SLACK) on.hovered(-1);
    on.moved();
  });
  surface.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travelled <= CLICK_SLACK) on.clicked(nodeAt(event));
  });
  surface.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => on.hovered(-1));
  surface.addEventListener("contextmenu", (event) => camera.rotates && event.preventDefault());
}

function pinch(camera, from, to, other) {
  const gap = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
  camera.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
  camera.zoomBy(gap(to) / gap(from), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
}

function watchWheel(surface, camera, on) {
  const zoom = (event) => {
    // In a notebook the wheel scrolls past the map, until the map is clicked.
    if (window.parent !== window && !document.hasFocus() && !event.ctrlKey) return;
    event.preventDefault();
    // A pinch on a touchpad arrives as a small turn of the wheel with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
    camera.zoomBy(Math.exp(-clamp(pixels, -300, 300) / 400), event.offsetX, event.offsetY);
    on.hovered(-1);
    on.moved();
  };
  surface.addEventListener("wheel", zoom, { passive: false });
}

function watchKeysAndButtons(camera, on) {
  const zoomIn = () => camera.zoomBy(ZOOM_STEP);
  const zoomOut = () => camera.zoomBy(1 / ZOOM_STEP);
  const fit = () => camera.reset();
  const find = () => byId("search").focus();
  const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, "/": find };
  for (const [id, action] of [["zoom-in", zoomIn], ["zoom-out", zoomOut], ["fit", fit]]) {
    byId(id).addEventListener("click", () => {
      action();
      on.moved();
    });
  }
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") return on.dismissed();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.closest("#finder, select")) return;
    const [dx, dy] = ARROWS[event.key] ?? [0, 0];
    if (keys[event.key]) keys[event.key]();
    else if (!dx && !dy) return;
    else if (camera.rotates && !event.shiftKey) camera.rotate(-dx * KEY_TURN, -dy * KEY_TURN);
    else camera.pan(dx * KEY_STEP, dy * KEY_STEP);
    event.preventDefault();
    on.moved();
  });
}
