// Faces of the CAD model, lit over the model or over a scan of it.

import {BufferAttribute, BufferGeometry, DoubleSide, Mesh, MeshBasicMaterial} from './three.js';

/**
 * Green is on no scale of deviations. The faces show through the part, since a scan's noise or a
 * bore's mouth would else hide them.
 */
const LOOK = {color: 0x19d24b, opacity: 0.6, transparent: true, depthTest: false, side: DoubleSide};

/**
 * Gives a function that lights some triangles in place of the last.
 * @param {import('./viewer.js').Viewer} viewer
 * @param {import('./ply.js').PlyMesh} cad
 */
export function faceLighter(viewer, cad) {
  const origin = viewer.surface.cadOrigin().toArray();
  const material = new MeshBasicMaterial(LOOK);
  /** @type {?Mesh} */
  let lit = null;
  /** @param {number[][]} runs The first triangle of each, and their number. */
  const light = (runs) => {
    if (lit) {
      viewer.scene.remove(lit);
      lit.geometry.dispose();
    }
    const corners = runs.flatMap(
      ([first, count]) => [...cad.corners.subarray(3 * first, 3 * (first + count))]);
    const positions = Float32Array.from({length: 3 * corners.length},
      (_, i) => cad.points[3 * corners[Math.floor(i / 3)] + i % 3] - origin[i % 3]);
    const geometry = new BufferGeometry();
    geometry.setAttribute('position', new BufferAttribute(positions, 3));
    lit = new Mesh(geometry, material);
    viewer.scene.add(lit);
    viewer.redraw();
  };
  return light;
}
