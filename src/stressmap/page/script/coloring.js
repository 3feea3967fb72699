// From a column of values to a colour for each node.

// Colours that would vanish on a dark page.
const ON_DARK = { "#000000": "#f0f0f0", "#1f5f99": "#62a8e8", "#b8b8b8": "#6b7280" };
const DARKEST_SHARE = 0.2;

// On a dark page, a line or a text is lightened if its red, green and blue are all below this.
const DIMMEST_INK = 175;
// By so many times what it lacks, which makes the darkest inks the lightest.
const LIFT = 1.4;

// The colour of an edge, an outline or a fitted mark, which may end in an opacity.
function inkOf(color, theme) {
  if (!theme.dark) return color;
  const solid = color.slice(0, 7);
  if (ON_DARK[solid]) return ON_DARK[solid] + color.slice(7);
  const parts = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  const lack = Math.max(DIMMEST_INK - Math.max(...parts), 0);
  const lifted = parts.map((part) => Math.min(Math.round(part + LIFT * lack), 255));
  return `#${lifted.map((part) => part.toString(16).padStart(2, "0")).join("")}${color.slice(7)}`;
}

// Gives `palette` and each node's slot in it, and for the legend `entries` and perhaps a `ramp`.
function colorNodes(data, column, theme) {
  const adapt = (color) => (theme.dark && ON_DARK[color]) || color;
  const slots = new Uint32Array(data.n);
  if (!column) return { slots, palette: [adapt(data.plain)], entries: [] };
  if (column.codes) {
    const palette = column.palette.map(adapt);
    for (let node = 0; node < data.n; node++) slots[node] = column.slots[column.codes[node]];
    const entries = column.legend.map((name, slot) => [name, palette[slot]]);
    return { title: column.name, slots, palette, entries };
  }
  const shades = shadesOf(data.ramps[column.ramp], theme);
  const { numbers, low, high } = column;
  let unknown = false;
  for (let node = 0; node < data.n; node++) {
    const share = clamp((numbers[node] / 2 - low / 2) / (high / 2 - low / 2 || 1), 0, 1);
    unknown ||= Number.isNaN(share);
    slots[node] = Number.isNaN(share) ? shades.length : Math.round(share * (shades.length - 1));
  }
  return {
    title: column.name,
    slots,
    palette: [...shades, adapt(data.unknown)],
    entries: unknown ? [["unknown", adapt(data.unknown)]] : [],
    ramp: { shades, ends: [spell(low), spell(high) + column.suffix] },
  };
}

// A ramp runs from dark to bright, and loses the end that is too like the page.
function shadesOf({ shades, stressesHigh, isChosen }, theme) {
  if (isChosen) return shades;
  const cut = Math.round(DARKEST_SHARE * shades.length);
  if (theme.dark) return shades.slice(cut);
  return stressesHigh ? shades.slice(cut / 2, -cut / 2).reverse() : shades;
}
