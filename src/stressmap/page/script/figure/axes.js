// The axes' titles and the caption, at the edges of the view. Lengths are in pixels.

const TEXT_INSET = 14;
const TRIPOD_LEG = 30;
// From the bottom left corner, clear of the scale bar.
const TRIPOD_PLACE = [90, 90];

function drawAxes(context, { data, camera, theme }, room) {
  const { width, height } = camera;
  const halfWidth = (text) => context.measureText(text).width / 2;
  const write = (text, middle, color, upright = false) => {
    const half = [halfWidth(text), LABEL_HEIGHT / 2];
    room.take(...middle, ...(upright ? half.reverse() : half));
    writeText(context, text, middle, color, theme, upright);
  };
  const { caption, axisTitles } = data;
  const bottom = height - TEXT_INSET;
  if (caption) write(caption, [width - TEXT_INSET - halfWidth(caption), bottom], theme.faint);
  if (!camera.rotates) {
    const [across, up] = axisTitles;
    if (across) write(`${across} \u2192`, [width / 2, bottom], theme.text);
    if (up) write(`${up} \u2192`, [TEXT_INSET, height / 2], theme.text, true);
    return;
  }
  const [right, up] = camera.basis();
  const [x, y] = [TRIPOD_PLACE[0], height - TRIPOD_PLACE[1]];
  axisTitles.forEach((title, axis) => {
    const [dx, dy] = [right[axis], -up[axis]];
    const tip = [x + TRIPOD_LEG * dx, y + TRIPOD_LEG * dy];
    drawPolyline(context, [[x, y], tip], theme.faint);
    const length = Math.hypot(dx, dy) || 1;
    const out = [(dx / length) * (halfWidth(title) + 4), (dy / length) * LABEL_HEIGHT];
    write(title, [tip[0] + out[0], tip[1] + out[1]], theme.text);
  });
}
