// A mesh or a point cloud in 3-D, with numbered pins and the value under the pointer.

import {fill, h} from '../dom.js';
import {absentMeshes} from './absent.js';
import {Cloud} from './cloud.js';
import {Paint} from './material.js';
import {directionOf, framing, Orbit} from './orbit.js';
import {Surface} from './surface.js';
import {BoxBufferGeometry, Mesh, MeshBasicMaterial, Scene, SphereBufferGeometry, Vector3,
  WebGLRenderer} from './three.js';

/** @typedef {import('../types.js').Point} Point */
/** @typedef {{at: Point, text: string, title: string, tone: string}} Pin */

const REST_MS = 200;
const CLICK_PIXELS = 4;
/** From a defect to the camera, in diagonals of the part. */
const CLOSE_DISTANCE = 0.8;
/**
 * The view of a defect leans towards the usual view, which shows the part's shape, as long as its
 * cosine with the direction that faces the defect stays above this.
 */
const LEAST_FACING = 0.55;
const LEANS = [1, 0.7, 0.4, 0];
/** Looking straight down counts as this many more open directions. */
const UPWARD_BIAS = 2;
const FROM_ABOVE = directionOf(-1.15, 0.72);
const FROM_BELOW = directionOf(-1.15, -0.72);
/** @type {Record<string, number>} */
const ZONE_COLOURS = {tolerance: 0x1fa588, inspect: 0x2b7fd6, ignore: 0x8a3ab8};

/** Directions spread evenly over the sphere, along a golden-angle spiral. */
const DIRECTIONS = Array.from({length: 48}, (_, i) =>
  directionOf(i * Math.PI * (3 - Math.sqrt(5)), Math.asin((i + 0.5) / 24 - 1)));

/**
 * A scan with no underside can be seen from both sides. This keeps the directions of the side that
 * has more of them, and on a sheet, where the two tie, those of the upper one.
 * @param {Vector3[]} open
 */
function moreOpenSide(open) {
  const agreement = open.map(
    (one) => open.reduce((sum, other) => sum + Math.max(one.dot(other), 0), UPWARD_BIAS * one.z));
  const middle = open[agreement.indexOf(Math.max(...agreement))];
  return open.filter((direction) => direction.dot(middle) > 0);
}

/** @param {HTMLCanvasElement} canvas */
function createRenderer(canvas) {
  try {
    // The drawing is kept so that it prints.
    return new WebGLRenderer({canvas, antialias: true, alpha: true, preserveDrawingBuffer: true});
  } catch (error) {
    throw new Error('This browser cannot show 3-D views, because WebGL is turned off.');
  }
}

export class Viewer {
  /**
   * @param {import('./ply.js').PlyMesh} mesh
   * @param {object} options
   * @param {AbortSignal} options.signal Frees the graphics memory.
   * @param {?import('../types.js').Pose} [options.pose]
   * @param {(value: number) => string} [options.describe] Words for the value under the pointer.
   * @param {(point: Point) => void} [options.pick] Told of clicks, if there is no pose.
   */
  constructor(mesh, {signal, pose = null, describe, pick}) {
    signal.throwIfAborted();
    this.surface = mesh.discs ? new Cloud(mesh, mesh.discs, pose) : new Surface(mesh, pose);
    this.canvas = h('canvas', {tabindex: 0, role: 'img',
      'aria-label': '3-D view. Arrow keys turn it, plus and minus zoom, and Home shows it all.'});
    this.renderer = createRenderer(this.canvas);
    this.scene = new Scene();
    this.paint = new Paint(this.surface);
    this.fine = this.paint.fine;
    this.coarse = this.paint.coarse;
    this.scene.add(this.coarse).add(this.fine);
    /** @type {{point: Vector3, button: HTMLElement}[]} */
    this.pins = [];
    /** @type {Mesh[]} */
    this.zones = [];
    this.frame = 0;
    this.rest = 0;

    const home = framing(this.surface.sample, FROM_ABOVE);
    this.orbit = new Orbit(this.canvas, home, () => this.redraw());
    this.pinLayer = h('div', {class: 'pins'});
    this.readout = h('output', {class: 'readout', hidden: true});
    this.element = h('div', {class: 'stage', 'aria-busy': 'true'},
      this.canvas, this.pinLayer, this.readout,
      h('button', {type: 'button', class: 'home', click: () => this.orbit.fly(this.orbit.home)},
        'Whole part'));

    if (describe) {
      this.readUnderPointer(describe);
    }
    if (pick) {
      this.pickOnClick(pick);
    }
    const observer = new ResizeObserver(() => this.resize());
    observer.observe(this.canvas);
    this.canvas.addEventListener('webglcontextrestored', () => this.redraw());
    signal.addEventListener('abort', () => {
      observer.disconnect();
      this.renderer.dispose();
      this.renderer.forceContextLoss();
    });
  }

  resize() {
    const {clientWidth: width, clientHeight: height} = this.canvas;
    if (width > 0 && height > 0) {
      this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
      this.renderer.setSize(width, height, false);
      this.paint.uniforms.height.value = this.canvas.height;
      this.element.style.setProperty('--aspect', String(width / height));
      this.redraw();
    }
  }

  redraw() {
    this.element.setAttribute('aria-busy', 'true');
    this.readout.hidden = true;
    cancelAnimationFrame(this.frame);
    clearTimeout(this.rest);
    this.frame = requestAnimationFrame(() => {
      this.draw(this.coarse);
      this.rest = setTimeout(() => this.settle(), REST_MS);
    });
  }

  /** @param {import('./three.js').Object3D} mesh */
  draw(mesh) {
    if (this.canvas.clientHeight === 0) {
      return;
    }
    this.fine.visible = this.coarse.visible = false;
    mesh.visible = true;
    this.orbit.aim();
    this.renderer.render(this.scene, this.orbit.camera);
    for (const {point, button} of this.pins) {
      const {x, y, z} = point.clone().project(this.orbit.camera);
      button.hidden = Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > 1;
      button.style.left = `${50 + 50 * x}%`;
      button.style.top = `${50 - 50 * y}%`;
    }
  }

  /** The work that is too slow for every frame. */
  settle() {
    if (this.coarse !== this.fine) {
      this.draw(this.fine);
    }
    for (const {point, button} of this.pins) {
      button.classList.toggle('behind', this.surface.hides(this.orbit.camera.position, point));
    }
    this.element.setAttribute('aria-busy', 'false');
  }

  /** @param {MouseEvent} event */
  under({offsetX, offsetY}) {
    const {camera} = this.orbit;
    const onScreen = new Vector3(2 * offsetX / this.canvas.clientWidth - 1,
      1 - 2 * offsetY / this.canvas.clientHeight, 0);
    return this.surface.cast(camera.position, onScreen.unproject(camera));
  }

  /** @param {(value: number) => string} describe */
  readUnderPointer(describe) {
    const read = (/** @type {MouseEvent} */ event) => {
      const hit = event.buttons === 0 && this.under(event);
      this.readout.hidden = !hit;
      if (hit) {
        this.readout.textContent = Number.isFinite(hit.value) ? describe(hit.value) : 'No value';
        this.readout.style.left = `${event.offsetX}px`;
        this.readout.style.top = `${event.offsetY}px`;
      }
    };
    this.canvas.addEventListener('pointermove', read);
    this.canvas.addEventListener('click', read); // a finger does not hover
    this.canvas.addEventListener('mouseleave', () => {
      this.readout.hidden = true;
    });
  }

  /** @param {(point: Point) => void} pick */
  pickOnClick(pick) {
    let pressed = {clientX: 0, clientY: 0};
    this.canvas.addEventListener('pointerdown', (event) => {
      pressed = event;
    });
    this.canvas.addEventListener('click', (event) => {
      const travel = Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY);
      const hit = travel < CLICK_PIXELS && this.under(event);
      if (hit) {
        pick(hit.point.add(this.surface.origin).toArray());
      }
    });
  }

  /** @param {import('./colours.js').Scale} scale */
  setScale(scale) {
    this.paint.setScale(scale);
    this.redraw();
  }

  /** @param {?Float32Array} values */
  setValues(values) {
    this.surface.values = values;
    this.paint.setValues(values);
    this.redraw();
  }

  /**
   * @param {import('./ply.js').PlyMesh} cad
   * @param {import('../types.js').Outline[]} outlines
   */
  showAbsent(cad, outlines) {
    absentMeshes(this.surface, cad, outlines).forEach((mesh) => this.scene.add(mesh));
    this.redraw();
  }

  /** @param {Pin[]} pins In the mesh file's frame. */
  setPins(pins) {
    this.pins = pins.map(({at, text, title, tone}) => ({
      point: this.surface.locate(at),
      button: h('button', {type: 'button', class: `pin ${tone}`, title, 'aria-label': title,
        click: () => this.flyTo(at)}, h('span', {}, text)),
    }));
    this.pins.forEach(({button}, i) => button.style.setProperty('z-index', `${pins.length - i}`));
    fill(this.pinLayer, this.pins.map((pin) => pin.button));
    this.redraw();
  }

  /** @param {import('../types.js').Zone[]} zones */
  setZones(zones) {
    this.zones.forEach((mesh) => this.scene.remove(mesh));
    this.zones = zones.map(({mode, center, radius = 0, min = [0, 0, 0], max = [0, 0, 0]}) => {
      const material = new MeshBasicMaterial({transparent: true, opacity: 0.35, depthWrite: false,
        color: ZONE_COLOURS[mode]});
      const mesh = new Mesh(
        center ? new SphereBufferGeometry(radius, 32, 16) : new BoxBufferGeometry(), material);
      if (center) {
        mesh.position.copy(this.surface.locate(center));
      } else {
        mesh.position.copy(this.surface.locate(min).lerp(this.surface.locate(max), 0.5));
        mesh.scale.subVectors(new Vector3(...max), new Vector3(...min));
      }
      this.scene.add(mesh);
      return mesh;
    });
    this.redraw();
  }

  /**
   * The whole part, from a side where nothing hides the point.
   * @param {Point} at On the surface, in the mesh file's frame.
   */
  stanceFor(at) {
    const {surface} = this;
    const point = surface.locate(at);
    const open = moreOpenSide(surface.openDirections(point, DIRECTIONS));
    const facing = open.reduce((sum, direction) => sum.add(direction), new Vector3()).normalize();
    const usual = facing.z < -LEAST_FACING ? FROM_BELOW : FROM_ABOVE;
    const leaning = LEANS.map((lean) => facing.clone().lerp(usual, lean).normalize())
      .filter((direction) => direction.dot(facing) > LEAST_FACING);
    const [best = usual] = [
      ...surface.openDirections(point, leaning),
      ...open.sort((a, b) => b.dot(facing) - a.dot(facing)),
    ];
    return framing(surface.sample, best);
  }

  /** For a scan that lies as the scanner saw it, where the usual view may be edge-on. */
  openBroadside() {
    this.orbit.home = framing(this.surface.sample, this.surface.broadside(DIRECTIONS));
    this.orbit.move(this.orbit.home);
  }

  /** @param {Point} at */
  openOn(at) {
    this.orbit.move(this.stanceFor(at));
  }

  /** @param {Point} at */
  flyTo(at) {
    this.orbit.fly({...this.stanceFor(at), target: this.surface.locate(at),
      distance: CLOSE_DISTANCE * this.surface.size});
  }
}
