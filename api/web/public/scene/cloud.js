// A point cloud made ready for display. Each point is a disc that faces along its normal.

import {Surface} from './surface.js';
import {Ray, Vector3} from './three.js';

/** Discs with just their share of the area would leave gaps between scattered points. */
const OVERLAP = 1.7;
const SORTING_CELLS = 32;

/**
 * The points that have a disc, cell by cell of a grid, so that a run of them has a small box in
 * whatever order the file lists them.
 * @param {Float64Array} points
 * @param {Float32Array} radii
 */
function sortedByPlace(points, radii) {
  const drawn = new Uint32Array(radii.length).map((_, v) => v).filter((v) => radii[v] > 0);
  const cells = new Uint32Array(drawn.length);
  for (const axis of [0, 1, 2]) {
    const along = (/** @type {number} */ v) => points[3 * v + axis];
    const low = drawn.reduce((least, v) => Math.min(least, along(v)), Infinity);
    const extent = drawn.reduce((most, v) => Math.max(most, along(v) - low), 0) || 1;
    drawn.forEach((v, i) => {
      cells[i] = cells[i] * SORTING_CELLS +
        Math.round((along(v) - low) / extent * (SORTING_CELLS - 1));
    });
  }
  const starts = new Uint32Array(SORTING_CELLS ** 3 + 1);
  cells.forEach((cell) => starts[cell + 1]++);
  for (let cell = 1; cell < starts.length; cell++) {
    starts[cell] += starts[cell - 1];
  }
  const sorted = new Uint32Array(drawn.length);
  drawn.forEach((v, i) => {
    sorted[starts[cells[i]]++] = v;
  });
  return sorted;
}

/** Its `corners` list the points that are drawn, which leaves out invalid and stray ones. */
export class Cloud extends Surface {
  /**
   * @param {import('./ply.js').PlyMesh} mesh
   * @param {import('./ply.js').Discs} discs
   * @param {?import('../types.js').Pose} pose
   */
  constructor(mesh, {normals, radii}, pose) {
    super({...mesh, corners: sortedByPlace(mesh.points, radii)}, pose);
    this.radii = radii.map((radius) => OVERLAP * radius);
    this.normals = new Float32Array(normals.length);
    const normal = new Vector3();
    for (let i = 0; i < normals.length; i += 3) {
      this.normals.set(this.turn(normal.fromArray(normals, i)).toArray(), i);
    }
    this.runs.forEach((box, run) => box.expandByScalar(
      this.cornersOf(run).reduce((most, v) => Math.max(most, this.radii[v]), 0)));
  }

  /**
   * The first disc on the way. Discs overlap, so the value is that of the nearest point there.
   * @param {Vector3} eye
   * @param {Vector3} target
   * @returns {ReturnType<Surface['cast']>}
   */
  cast(eye, target) {
    const ray = new Ray(eye, target.clone().sub(eye).normalize());
    const [centre, normal, point] = [new Vector3(), new Vector3(), new Vector3()];
    /** @type {{distance: number, miss: number, vertex: number}[]} */
    const hits = [];
    this.runs.forEach((box, run) => {
      for (const vertex of ray.intersectsBox(box) ? this.cornersOf(run) : []) {
        centre.fromArray(this.positions, 3 * vertex);
        normal.fromArray(this.normals, 3 * vertex);
        const distance = point.subVectors(centre, eye).dot(normal) / ray.direction.dot(normal);
        const miss = ray.at(distance, point).distanceTo(centre);
        if (distance > 0 && miss < this.radii[vertex]) {
          hits.push({distance, miss, vertex});
        }
      }
    });
    if (hits.length === 0) {
      return null;
    }
    const [first] = hits.sort((a, b) => a.distance - b.distance);
    const [{distance, vertex}] = hits
      .filter((hit) => hit.distance <= first.distance + this.radii[first.vertex])
      .sort((a, b) => a.miss - b.miss);
    return {point: ray.at(distance, point), distance, value: this.values?.[vertex] ?? NaN};
  }
}
