// Reads what the library wrote into the page.

const ARRAY_TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

function unpack({ type, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new ARRAY_TYPES[type](bytes.buffer);
}

function unpackAll(record) {
  for (const [key, value] of Object.entries(record)) {
    if (value?.base64 !== undefined) record[key] = unpack(value);
  }
}

function readData() {
  const holder = byId("data");
  const data = JSON.parse(holder.textContent);
  holder.remove();
  [data, data.shepard, data.links ?? {}, ...data.columns].forEach(unpackAll);
  data.n = data.labels.length;
  return data;
}

function nameOf(data, node) {
  return data.captions?.[node] || data.labels[node];
}

// The name as it stands on the map, where long names that differ must still do so.
function labelOf(data, node) {
  return data.shortLabels[node] ?? shortened(nameOf(data, node));
}

function neighboursOf({ edges, nearest, n }, node) {
  if (nearest.length) {
    const each = nearest.length / n;
    return [...nearest.subarray(node * each, (node + 1) * each)].filter((other) => other !== node);
  }
  const found = [];
  for (let end = edges.indexOf(node); end >= 0; end = edges.indexOf(node, end + 1)) {
    found.push(edges[end ^ 1]);
  }
  return found;
}
