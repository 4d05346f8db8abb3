// Surface of the CAD model that a scan lacks. The scan has nothing there to colour.

import {ABSENT} from './colours.js';
import {toVector} from './material.js';
import {BufferAttribute, BufferGeometry, DoubleSide, Mesh, ShaderMaterial} from './three.js';

/** The first pass shows faintly through the scan, which hides an undrilled bore altogether. */
const PASSES = [{opacity: 0.4, depthTest: false}, {opacity: 1, depthTest: true}];
/** The surface moves this share of the way to the eye, or it would flicker against the scan. */
const LIFT = 0.002;

const VERTEX_SHADER = `
  varying vec3 place, seen;
  void main() {
    place = position;
    seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
    gl_Position = projectionMatrix * vec4(seen * ${1 - LIFT}, 1.0);
  }`;

const FRAGMENT_SHADER = `
  uniform vec3 centres[CENTRES];
  uniform vec3 colour;
  uniform float radius, opacity;
  varying vec3 place, seen;
  void main() {
    vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
    float light = 0.6 + 0.4 * max(dot(normal, vec3(-0.4, 0.75, 0.5)), 0.0);
    float nearest = radius;
    for (int i = 0; i < CENTRES; i++)
      nearest = min(nearest, distance(place, centres[i]));
    if (nearest >= radius)
      discard;
    gl_FragColor = vec4(colour * light, opacity);
  }`;

/**
 * @param {Float32Array} centres x, y and z of each.
 * @param {number} radius
 * @param {{opacity: number, depthTest: boolean}} pass
 */
function material(centres, radius, {opacity, depthTest}) {
  return new ShaderMaterial({
    defines: {CENTRES: centres.length / 3},
    uniforms: {
      centres: {value: centres},
      colour: {value: toVector(ABSENT)},
      radius: {value: radius},
      opacity: {value: opacity},
    },
    vertexShader: VERTEX_SHADER,
    fragmentShader: FRAGMENT_SHADER,
    side: DoubleSide,
    transparent: true,
    depthTest,
    extensions: {derivatives: true},
  });
}

/**
 * @param {import('./surface.js').Surface} scan
 * @param {import('./ply.js').PlyMesh} cad
 * @param {import('../types.js').Outline[]} outlines
 */
export function absentMeshes(scan, cad, outlines) {
  const origin = scan.cadOrigin().toArray();
  const inScene = (/** @type {ArrayLike<number>} */ coordinates) =>
    Float32Array.from(coordinates, (value, i) => value - origin[i % 3]);
  const geometry = new BufferGeometry();
  geometry.setAttribute('position', new BufferAttribute(inScene(cad.points), 3));
  geometry.setIndex(new BufferAttribute(cad.corners, 1));
  return outlines.flatMap(({radius_mm: radius, cad_points: points}) =>
    PASSES.map((pass, order) => {
      const mesh = new Mesh(geometry, material(inScene(points.flat()), radius, pass));
      mesh.renderOrder = order;
      return mesh;
    }));
}
