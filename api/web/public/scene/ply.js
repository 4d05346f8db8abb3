// Reads the binary PLY files that the daemon writes. It is no general reader.

/**
 * @typedef {object} PlyMesh
 * @property {Float64Array} points x, y and z of each vertex.
 * @property {Uint32Array} corners Three for each triangle.
 * @property {?Discs} discs Of a point cloud, which has no triangles.
 * @property {?Float32Array} values NaN where a vertex has none.
 * @property {?string} quantity The values' name, such as 'deviation_mm'.
 * @property {number} widthMm Of the dent that a map of depths is for; otherwise NaN.
 */

/** @typedef {{normals: Float32Array, radii: Float32Array}} Discs */

const HEADER_END = 'end_header\n';
const HEADER_MOST_BYTES = 4096;
const FACE_BYTES = 13;
/** @type {Record<string, number>} */
const SIZES = {uchar: 1, float: 4, double: 8};

/** @param {ArrayBuffer} bytes */
function readHeader(bytes) {
  const text = new TextDecoder('ascii').decode(bytes.slice(0, HEADER_MOST_BYTES));
  const length = text.indexOf(HEADER_END) + HEADER_END.length;
  const header = text.slice(0, length);
  const count = (/** @type {string} */ element) =>
    Number(header.match(new RegExp(`^element ${element} (\\d+)$`, 'm'))?.[1] ?? 0);
  /** @type {Map<string, {offset: number, size: number}>} */
  const properties = new Map();
  let stride = 0;
  for (const [, type, name] of header.matchAll(/^property (\w+) (\w+)$/gm)) {
    properties.set(name, {offset: stride, size: SIZES[type]});
    stride += SIZES[type];
  }
  const [vertices, faces] = [count('vertex'), count('face')];
  if (bytes.byteLength !== length + vertices * stride + faces * FACE_BYTES) {
    throw new Error('The 3-D model arrived damaged.');
  }
  const widthMm = Number(header.match(/^comment width_mm (\S+)$/m)?.[1]);
  return {length, properties, stride, vertices, faces, widthMm};
}

/**
 * @param {ArrayBuffer} bytes
 * @returns {PlyMesh}
 */
export function readPly(bytes) {
  const {length, properties, stride, vertices, faces, widthMm} = readHeader(bytes);
  const body = new DataView(bytes, length);
  /**
   * @template {Float32Array | Float64Array} T
   * @param {string[]} names
   * @param {T} out
   */
  const readColumns = (names, out) => {
    names.forEach((name, column) => {
      const {offset = 0, size = 0} = properties.get(name) ?? {};
      for (let v = 0, at = offset; v < vertices; v++, at += stride) {
        out[v * names.length + column] =
          size === SIZES.double ? body.getFloat64(at, true) : body.getFloat32(at, true);
      }
    });
    return out;
  };
  const corners = new Uint32Array(3 * faces);
  for (let f = 0, at = vertices * stride + 1; f < faces; f++, at += FACE_BYTES) {
    for (let k = 0; k < 3; k++) {
      corners[3 * f + k] = body.getUint32(at + 4 * k, true);
    }
  }
  const scalar = [...properties.keys()].find((name) => name.startsWith('scalar_'));
  return {
    points: readColumns(['x', 'y', 'z'], new Float64Array(3 * vertices)),
    corners,
    discs: faces > 0 ? null : {
      normals: readColumns(['nx', 'ny', 'nz'], new Float32Array(3 * vertices)),
      radii: readColumns(['radius'], new Float32Array(vertices)),
    },
    values: scalar ? readColumns([scalar], new Float32Array(vertices)) : null,
    quantity: scalar?.replace('scalar_', '') ?? null,
    widthMm,
  };
}
