// The outline of a feature, drawn over the part so that it shows from every side.

import {BufferAttribute, BufferGeometry, LineBasicMaterial, LineSegments} from './three.js';

const COLOUR = 0xff8a00;

/**
 * Gives a function that shows one outline in place of the last.
 * @param {import('./viewer.js').Viewer} viewer
 */
export function outliner(viewer) {
  const material = new LineBasicMaterial({color: COLOUR, depthTest: false});
  /** @type {?LineSegments} */
  let shown = null;
  /** @param {import('../types.js').Point[]} ends Of each edge, in turn. */
  const show = (ends) => {
    if (shown) {
      viewer.scene.remove(shown);
      shown.geometry.dispose();
    }
    const positions = ends.flatMap((end) => viewer.surface.locate(end).toArray());
    const geometry = new BufferGeometry();
    geometry.setAttribute('position', new BufferAttribute(Float32Array.from(positions), 3));
    shown = new LineSegments(geometry, material);
    shown.renderOrder = 1;
    viewer.scene.add(shown);
    viewer.redraw();
  };
  return show;
}
