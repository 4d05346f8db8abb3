// The part of three.js that the dashboard uses. Debian's package ships no types for it.

export const DoubleSide: number;

export class Vector3 {
  constructor(x?: number, y?: number, z?: number);
  x: number;
  y: number;
  z: number;
  set(x: number, y: number, z: number): this;
  copy(other: Vector3): this;
  clone(): Vector3;
  add(other: Vector3): this;
  sub(other: Vector3): this;
  addScaledVector(other: Vector3, factor: number): this;
  subVectors(a: Vector3, b: Vector3): this;
  multiplyScalar(factor: number): this;
  cross(other: Vector3): this;
  dot(other: Vector3): number;
  normalize(): this;
  lerp(other: Vector3, share: number): this;
  distanceTo(other: Vector3): number;
  project(camera: PerspectiveCamera): this;
  unproject(camera: PerspectiveCamera): this;
  applyQuaternion(quaternion: unknown): this;
  fromArray(array: ArrayLike<number>, offset?: number): this;
  toArray(): [number, number, number];
}

export class Box3 {
  min: Vector3;
  max: Vector3;
  expandByPoint(point: Vector3): this;
  expandByScalar(margin: number): this;
  union(other: Box3): this;
  getCenter(out: Vector3): Vector3;
}

export class Ray {
  constructor(origin: Vector3, direction: Vector3);
  origin: Vector3;
  direction: Vector3;
  at(distance: number, out: Vector3): Vector3;
  intersectsBox(box: Box3): boolean;
  intersectTriangle(a: Vector3, b: Vector3, c: Vector3, cull: boolean, out: Vector3):
    Vector3 | null;
}

export class Triangle {
  a: Vector3;
  b: Vector3;
  c: Vector3;
  getBarycoord(point: Vector3, out: Vector3): Vector3;
}

export class Object3D {
  position: Vector3;
  scale: Vector3;
  up: Vector3;
  quaternion: unknown;
  visible: boolean;
  frustumCulled: boolean;
  renderOrder: number;
  add(child: Object3D): this;
  remove(child: Object3D): this;
  lookAt(target: Vector3): void;
  updateMatrixWorld(): void;
}

export class Scene extends Object3D {}

export class PerspectiveCamera extends Object3D {
  constructor(fov: number);
  aspect: number;
  near: number;
  far: number;
  updateProjectionMatrix(): void;
}

export class BufferAttribute {
  constructor(array: ArrayLike<number>, itemSize: number);
  array: {[index: number]: number};
  needsUpdate: boolean;
}

export class BufferGeometry {
  setAttribute(name: string, attribute: BufferAttribute): this;
  setIndex(index: BufferAttribute): void;
  dispose(): void;
}

export class SphereBufferGeometry extends BufferGeometry {
  constructor(radius: number, around: number, along: number);
}

export class BoxBufferGeometry extends BufferGeometry {}

export class ShaderMaterial {
  constructor(parameters: object);
}

export class MeshBasicMaterial {
  constructor(parameters: object);
}

export class Mesh extends Object3D {
  geometry: BufferGeometry;
  constructor(geometry: BufferGeometry, material: ShaderMaterial | MeshBasicMaterial);
}

export class LineBasicMaterial {
  constructor(parameters: object);
}

export class LineSegments extends Object3D {
  constructor(geometry: BufferGeometry, material: LineBasicMaterial);
  geometry: BufferGeometry;
}

export class Points extends Object3D {
  constructor(geometry: BufferGeometry, material: ShaderMaterial);
}

export class WebGLRenderer {
  constructor(parameters: object);
  setPixelRatio(ratio: number): void;
  setSize(width: number, height: number, updateStyle: boolean): void;
  render(scene: Scene, camera: PerspectiveCamera): void;
  forceContextLoss(): void;
  dispose(): void;
}
