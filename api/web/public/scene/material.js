// How a surface is drawn: its values through a colour scale, lit from the side that is seen.

import {Cloud} from './cloud.js';
import {BARE_METAL, STOP_COUNT} from './colours.js';
import {BufferAttribute, BufferGeometry, DoubleSide, Mesh, Points, ShaderMaterial, Vector3}
  from './three.js';

/** With more triangles or points than this, a coarse copy stands in while the view moves. */
const FLUID_COUNT = 300000;

const PLACING = `
  attribute float value;
  attribute float known;
  uniform float low, high;
  varying float share, certainty;
  varying vec3 seen;
  void place() {
    share = (value - low) / (high - low);
    certainty = known;
    seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
    gl_Position = projectionMatrix * vec4(seen, 1.0);
  }`;

// Places with no value are hatched: plain grey would pass for shadow.
const SHADING = `
  uniform vec3 stops[${STOP_COUNT}], metal;
  uniform float hatching;
  varying float share, certainty;
  varying vec3 seen;
  vec3 shade(vec3 normal) {
    vec3 colour = stops[0];
    for (int i = 1; i < ${STOP_COUNT}; i++)
      colour = mix(colour, stops[i], clamp(share * ${STOP_COUNT - 1}.0 - float(i - 1), 0.0, 1.0));
    float above = clamp(3.0 * viewMatrix[2].z, -1.0, 1.0);
    vec3 lamp = normalize(vec3(-0.55, 0.65 * above, 0.5));
    float light = 0.48 + 0.42 * max(dot(normal, lamp), 0.0) + 0.18 * abs(normal.z);
    float stripe = step(4.0, mod(gl_FragCoord.x + gl_FragCoord.y, 8.0));
    vec3 blank = metal * (1.0 - hatching * stripe);
    return (certainty > 0.999 ? colour : blank) * light;
  }`;

// Normals come from the triangles themselves, which keeps edges sharp. The inside, seen through a
// gap in the scan, is dark.
const TRIANGLE_SHADERS = {
  vertexShader: `${PLACING}
    void main() {
      place();
    }`,
  fragmentShader: `${SHADING}
    uniform bool outward;
    void main() {
      vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
      gl_FragColor = vec4(shade(normal) * (gl_FrontFacing == outward ? 1.0 : 0.5), 1.0);
    }`,
};

// A disc looks like an ellipse: a pixel is on it if it is within the radius once it is lifted to
// the disc's plane. The least size and tilt keep small and edge-on discs from vanishing. Both sides
// are lit alike, since one view cannot tell which is the outside.
const DISC_SHADERS = {
  vertexShader: `${PLACING}
    attribute float radius;
    uniform float height, growth;
    varying vec3 facing;
    void main() {
      place();
      facing = normalMatrix * normal;
      facing *= dot(facing, seen) > 0.0 ? -1.0 : 1.0;
      gl_PointSize = max(growth * radius * height * projectionMatrix[1][1] / -seen.z, 2.0);
    }`,
  fragmentShader: `${SHADING}
    varying vec3 facing;
    void main() {
      vec2 offset = vec2(2.0, -2.0) * (gl_PointCoord - 0.5);
      float lift = dot(offset, facing.xy) / max(facing.z, 0.3);
      if (dot(offset, offset) + lift * lift > 1.0)
        discard;
      gl_FragColor = vec4(shade(facing), 1.0);
    }`,
};

/** @param {number[]} colour */
export function toVector(colour) {
  return new Vector3().fromArray(colour).multiplyScalar(1 / 255);
}

export class Paint {
  /** @param {import('./surface.js').Surface} surface */
  constructor(surface) {
    const count = surface.positions.length / 3;
    this.attributes = {
      position: new BufferAttribute(surface.positions, 3),
      value: new BufferAttribute(new Float32Array(count), 1),
      known: new BufferAttribute(new Uint8Array(count), 1),
    };
    this.uniforms = {
      low: {value: 0},
      high: {value: 1},
      stops: {value: Array(STOP_COUNT).fill(BARE_METAL).map(toVector)},
      metal: {value: toVector(BARE_METAL)},
      hatching: {value: 0},
      height: {value: 1}, // of the drawing, in pixels
    };
    this.setValues(surface.values);
    const [fine, coarse = fine] =
      surface instanceof Cloud ? this.discs(surface) : this.triangles(surface);
    fine.frustumCulled = coarse.frustumCulled = false;
    this.fine = fine;
    this.coarse = coarse;
  }

  /** @param {?Float32Array} values */
  setValues(values) {
    const {value: finite, known} = this.attributes;
    values?.forEach((value, v) => {
      known.array[v] = Number(Number.isFinite(value));
      finite.array[v] = known.array[v] ? value : 0;
    });
    finite.needsUpdate = known.needsUpdate = true;
    this.uniforms.hatching.value = values?.some(Number.isFinite) ? 0.45 : 0;
  }

  /** @param {import('./colours.js').Scale} scale */
  setScale({stops, low, high}) {
    this.uniforms.stops.value = stops.map(toVector);
    this.uniforms.low.value = low;
    this.uniforms.high.value = high;
  }

  /**
   * @param {Uint32Array} corners
   * @param {Record<string, BufferAttribute>} [more]
   */
  geometry(corners, more) {
    const geometry = new BufferGeometry();
    for (const [name, attribute] of Object.entries({...this.attributes, ...more})) {
      geometry.setAttribute(name, attribute);
    }
    geometry.setIndex(new BufferAttribute(corners, 1));
    return geometry;
  }

  /**
   * The mesh, and then its coarse copy if it needs one.
   * @param {import('./surface.js').Surface} surface
   */
  triangles(surface) {
    const material = new ShaderMaterial({
      ...TRIANGLE_SHADERS,
      uniforms: {...this.uniforms, outward: {value: surface.isWoundOutward()}},
      side: DoubleSide,
      extensions: {derivatives: true},
    });
    const {corners} = surface;
    return (corners.length > 3 * FLUID_COUNT ? [corners, surface.coarseCorners()] : [corners])
      .map((drawn) => new Mesh(this.geometry(drawn), material));
  }

  /**
   * The cloud, and then its coarse copy: every k-th point, with discs of k times the area.
   * @param {Cloud} cloud
   */
  discs({corners, normals, radii}) {
    const shape = {normal: new BufferAttribute(normals, 3), radius: new BufferAttribute(radii, 1)};
    return [...new Set([1, Math.ceil(corners.length / FLUID_COUNT)])].map((k) => new Points(
      this.geometry(corners.filter((_, i) => i % k === 0), shape),
      new ShaderMaterial(
        {...DISC_SHADERS, uniforms: {...this.uniforms, growth: {value: Math.sqrt(k)}}})));
  }
}
