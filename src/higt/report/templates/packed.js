// Unpacking the data that the page holds in compressed form.
const ARRAY_TYPES = {
  classes: Float32Array, ranges: Float32Array, effects: Float32Array, founderEffects: Float32Array,
  pointStarts: Uint32Array, offsets: Int16Array, heights: Uint16Array,
};

function inflated(packed) {
  const text = atob(packed), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

// Return the arrays of the gene view by name, and the credible sets.
async function unpack() {
  const unpacked = { sets: await inflated(data.sets).json() };
  for (const [name, packed] of Object.entries(data.arrays)) {
    unpacked[name] = new (ARRAY_TYPES[name] ?? Uint8Array)(await inflated(packed).arrayBuffer());
  }
  return unpacked;
}
