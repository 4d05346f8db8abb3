// A mesh made ready for display, and the geometric questions asked of it.

import {Box3, Ray, Triangle, Vector3} from './three.js';

/** @typedef {import('../types.js').Point} Point */

/** Scanners number their triangles in sweeps, so a run of them has a small box. */
const RUN_CORNERS = 3 * 128;
const COARSE_CELLS = 160;
const SAMPLE_POINTS = 5000;
/** The least share of measured points that is taken for the part. A table may have most points. */
const MEASURED_LEAST = 0.05;

export class Surface {
  /**
   * @param {import('./ply.js').PlyMesh} mesh
   * @param {?import('../types.js').Pose} pose Stands a scan up the way its CAD part stands.
   */
  constructor(mesh, pose) {
    this.pose = pose;
    this.corners = mesh.corners;
    this.values = mesh.values;
    // The scene's floats are offsets from a vertex, since CAD frames can lie metres away.
    this.origin = new Vector3().fromArray(mesh.points, 3 * mesh.corners[0]);
    this.positions = new Float32Array(mesh.points.length);
    const point = new Vector3();
    for (let i = 0; i < mesh.points.length; i += 3) {
      this.toScene(point.fromArray(mesh.points, i));
      this.positions[i] = point.x;
      this.positions[i + 1] = point.y;
      this.positions[i + 2] = point.z;
    }
    this.bounds = new Box3();
    /** @type {Box3[]} */
    this.runs = [];
    for (let run = 0; run * RUN_CORNERS < this.corners.length; run++) {
      const box = new Box3();
      for (const vertex of this.cornersOf(run)) {
        box.expandByPoint(point.fromArray(this.positions, 3 * vertex));
      }
      this.runs.push(box);
      this.bounds.union(box);
    }
    this.size = this.bounds.min.distanceTo(this.bounds.max);
    this.sample = this.samplePoints();
  }

  /** @param {number} run */
  cornersOf(run) {
    return this.corners.subarray(run * RUN_CORNERS, (run + 1) * RUN_CORNERS);
  }

  /** Points that outline the part. Where some were measured, the rest are its surroundings. */
  samplePoints() {
    const step = Math.ceil(this.corners.length / SAMPLE_POINTS);
    const vertices = Array.from({length: Math.floor(this.corners.length / step)},
      (_, i) => this.corners[i * step]);
    const measured = vertices.filter((vertex) => Number.isFinite(this.values?.[vertex]));
    return (measured.length > MEASURED_LEAST * vertices.length ? measured : vertices).map(
      (vertex) => new Vector3().fromArray(this.positions, 3 * vertex));
  }

  /**
   * Whether the triangles mostly turn anticlockwise as seen from outside, which makes the volume
   * positive. A scan is open towards its unseen side, and the sum of its normals points away from
   * there. So the volume is taken across that direction, where the opening and a table add nothing.
   */
  isWoundOutward() {
    const up = new Vector3();
    this.eachTriangle(() => true, ({a, b, c}) => {
      up.add(b.sub(a).cross(c.sub(a)));
    });
    up.normalize();
    let volume = 0;
    this.eachTriangle(() => true, ({a, b, c}) => {
      const normal = b.sub(a).cross(c.sub(a));
      volume += a.dot(normal) - a.dot(up) * normal.dot(up);
    });
    return volume >= 0;
  }

  /**
   * Of the directions, the one along which the part is thinnest, and so shows most of itself.
   * @param {Vector3[]} directions
   */
  broadside(directions) {
    const thickness = directions.map((direction) => {
      const depths = this.sample.map((point) => point.dot(direction));
      return Math.max(...depths) - Math.min(...depths);
    });
    return directions[thickness.indexOf(Math.min(...thickness))];
  }

  /** @param {Vector3} point In the mesh file's frame; it is changed. */
  toScene(point) {
    return this.turn(point.sub(this.origin));
  }

  /** @param {Vector3} vector In the mesh file's frame; it is changed. */
  turn(vector) {
    if (!this.pose) {
      return vector;
    }
    const {x, y, z} = vector;
    const [a, b, c] = this.pose.rotation;
    return vector.set(a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z,
      c[0] * x + c[1] * y + c[2] * z);
  }

  /** The scene's origin in the CAD frame, which has the same axes. */
  cadOrigin() {
    return this.turn(this.origin.clone()).add(new Vector3(...this.pose?.translation ?? [0, 0, 0]));
  }

  /** @param {Point} point In the mesh file's frame. */
  locate(point) {
    return this.toScene(new Vector3(...point));
  }

  /** The middle of the bounds, in the file's frame if there is no pose. */
  middle() {
    return this.bounds.getCenter(new Vector3()).add(this.origin).toArray();
  }

  /**
   * Calls `visit` with each triangle in the runs that are wanted, and with its first corner.
   * @param {(box: Box3) => boolean} wanted
   * @param {(triangle: Triangle, corner: number) => void} visit
   */
  eachTriangle(wanted, visit) {
    const triangle = new Triangle();
    this.runs.forEach((box, run) => {
      const end = wanted(box) ? Math.min((run + 1) * RUN_CORNERS, this.corners.length) : 0;
      for (let corner = run * RUN_CORNERS; corner < end; corner += 3) {
        triangle.a.fromArray(this.positions, 3 * this.corners[corner]);
        triangle.b.fromArray(this.positions, 3 * this.corners[corner + 1]);
        triangle.c.fromArray(this.positions, 3 * this.corners[corner + 2]);
        visit(triangle, corner);
      }
    });
  }

  /**
   * The first point of the surface on the way from `eye` through `target`.
   * @param {Vector3} eye
   * @param {Vector3} target
   * @returns {?{point: Vector3, distance: number, value: number}}
   */
  cast(eye, target) {
    const ray = new Ray(eye, target.clone().sub(eye).normalize());
    const point = new Vector3();
    /** @type {ReturnType<Surface['cast']>} */
    let nearest = null;
    this.eachTriangle((box) => ray.intersectsBox(box), (triangle, corner) => {
      if (ray.intersectTriangle(triangle.a, triangle.b, triangle.c, false, point) &&
          point.distanceTo(eye) < (nearest?.distance ?? Infinity)) {
        const value = triangle.getBarycoord(point, new Vector3()).toArray().reduce(
          (sum, weight, k) => sum + weight * (this.values?.[this.corners[corner + k]] ?? NaN), 0);
        nearest = {point: point.clone(), distance: point.distanceTo(eye), value};
      }
    });
    return nearest;
  }

  /**
   * @param {Vector3} eye
   * @param {Vector3} point On the surface.
   */
  hides(eye, point) {
    const distance = this.cast(eye, point)?.distance ?? Infinity;
    return distance < eye.distanceTo(point) - 0.005 * this.size;
  }

  /**
   * The directions from which a point of the surface can be seen.
   * @param {Vector3} point
   * @param {Vector3[]} directions
   */
  openDirections(point, directions) {
    return directions.filter(
      (direction) => !this.hides(point.clone().addScaledVector(direction, this.size), point));
  }

  /** Far fewer triangles on the same vertices: those in one cell of a grid merge into one. */
  coarseCorners() {
    const {min} = this.bounds;
    const scale = (COARSE_CELLS - 1) / this.size;
    const owners = new Uint32Array(COARSE_CELLS ** 3); // a vertex, counted from 1
    const ownerOf = (/** @type {number} */ vertex) => {
      const x = Math.floor((this.positions[3 * vertex] - min.x) * scale);
      const y = Math.floor((this.positions[3 * vertex + 1] - min.y) * scale);
      const z = Math.floor((this.positions[3 * vertex + 2] - min.z) * scale);
      const cell = (x * COARSE_CELLS + y) * COARSE_CELLS + z;
      owners[cell] = owners[cell] || vertex + 1;
      return owners[cell] - 1;
    };
    const kept = [];
    for (let corner = 0; corner < this.corners.length; corner += 3) {
      const a = ownerOf(this.corners[corner]);
      const b = ownerOf(this.corners[corner + 1]);
      const c = ownerOf(this.corners[corner + 2]);
      if (a !== b && b !== c && c !== a) {
        kept.push(a, b, c);
      }
    }
    return new Uint32Array(kept);
  }
}
