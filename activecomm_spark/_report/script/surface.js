// A canvas to pan, zoom and hover over, by mouse, fingers or keys. A scene says what is on it.

import { button, el, fill, onKey } from "./dom.js";

/** @import { Child } from "./dom.js" */
/** @import { Vertex } from "./graph.js" */
/**
 * @typedef {object} View What a scene would paint at (u, v) goes to (left + zoom × u, top + zoom × v).
 * @property {number} width
 * @property {number} height
 * @property {number} zoom
 * @property {number} left
 * @property {number} top
 * @property {Vertex} [selected]
 *
 * @typedef {{lines: Child[], vertex?: Vertex, href?: string}} Found What to say of it, and what a click selects or opens.
 *
 * @typedef {object} Scene
 * @property {(pen: CanvasRenderingContext2D, view: View) => void} paint
 * @property {(x: number, y: number) => Found | undefined} pick what was last painted there
 * @property {number} mostZoom
 */

const FONT = "11px system-ui, sans-serif";
const ZOOM_STEP = 1.6;
const PAN_STEP = 60;
const DRAG = 4; // pixels, below which it is a click

export class Surface {
  /** @type {View} */ #view = { width: 0, height: 0, zoom: 1, left: 0, top: 0 };
  /** @type {Map<number, {x: number, y: number}>} */ #pointers = new Map();
  /** @type {Scene} */ scene = { paint() {}, pick: () => undefined, mostZoom: 1 };
  #dragged = 0;
  #frame = 0;
  #tip = el("div", { className: "tip", role: "tooltip", hidden: true });

  /** @param {string} name @param {(vertex: Vertex | undefined) => void} select */
  constructor(name, select) {
    const ariaLabel = `${name}. Arrow keys pan, and plus and minus zoom. The tables say the same in words.`;
    const canvas = (this.canvas = el("canvas", { tabIndex: 0, role: "img", ariaLabel }));
    const zooms = [
      button("+", () => this.#zoom(ZOOM_STEP), { ariaLabel: "Zoom in" }),
      button("−", () => this.#zoom(1 / ZOOM_STEP), { ariaLabel: "Zoom out" }),
      button("Fit", () => this.show(this.scene)),
    ];
    this.element = el("div", { className: "surface" }, canvas, el("div", { className: "zooms" }, ...zooms), this.#tip);
    new ResizeObserver(() => this.paint()).observe(canvas);

    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
      this.#dragged = 0;
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#pointers.delete(event.pointerId);
    canvas.onpointermove = (event) => (this.#pointers.has(event.pointerId) ? this.#drag(event) : this.#hover(event));
    canvas.onpointerleave = () => (this.#tip.hidden = true);
    canvas.onclick = (event) => {
      if (this.#dragged > DRAG) return;
      const found = this.#hover(event);
      if (found?.href) location.hash = found.href;
      else if (!found || found.vertex) select(found?.vertex);
    };
    canvas.onwheel = (event) => {
      if (event.deltaY > 0 && this.#view.zoom === 1 && !event.ctrlKey) return; // the page scrolls on past it
      event.preventDefault();
      this.#zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 120)), event.offsetX, event.offsetY);
    };
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.#pan(PAN_STEP, 0),
      ArrowRight: () => this.#pan(-PAN_STEP, 0),
      ArrowUp: () => this.#pan(0, PAN_STEP),
      ArrowDown: () => this.#pan(0, -PAN_STEP),
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.show(this.scene),
    };
    canvas.onkeydown = (event) => onKey(event, keys[event.key]);
  }

  /** Shows the whole of it. @param {Scene} scene */
  show(scene) {
    this.scene = scene;
    Object.assign(this.#view, { zoom: 1, left: 0, top: 0 });
    this.#pan(0, 0);
  }

  /** @param {Vertex | undefined} vertex */
  highlight(vertex) {
    this.#view.selected = vertex;
    this.paint();
  }

  paint() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (width) this.scene.paint(penOf(this.canvas, width, height), Object.assign(this.#view, { width, height }));
  }

  /** @param {number} dx @param {number} dy */
  #pan(dx, dy) {
    const view = this.#view;
    // Half of the picture always stays in sight.
    view.left = Math.max(view.width * (0.5 - view.zoom), Math.min(view.width / 2, view.left + dx));
    view.top = Math.max(view.height * (0.5 - view.zoom), Math.min(view.height / 2, view.top + dy));
    this.canvas.style.touchAction = view.zoom > 1 ? "none" : "";
    this.#tip.hidden = true;
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.paint());
  }

  /** @param {number} factor */
  #zoom(factor, x = this.#view.width / 2, y = this.#view.height / 2) {
    const view = this.#view;
    if (view.zoom * factor <= 1) return this.show(this.scene);
    const growth = Math.min(factor, this.scene.mostZoom / view.zoom);
    view.zoom *= growth;
    this.#pan((view.left - x) * (growth - 1), (view.top - y) * (growth - 1));
  }

  /** One pointer pans, and two pinch. @param {PointerEvent} event */
  #drag({ pointerId, offsetX: x, offsetY: y }) {
    const last = this.#pointers.get(pointerId) ?? { x, y };
    this.#pointers.delete(pointerId);
    const [other] = this.#pointers.values();
    this.#pointers.set(pointerId, { x, y });
    this.#dragged += Math.hypot(x - last.x, y - last.y);
    if (!other) return this.#pan(x - last.x, y - last.y);
    const apart = Math.hypot(last.x - other.x, last.y - other.y);
    if (apart) this.#zoom(Math.hypot(x - other.x, y - other.y) / apart, other.x, other.y);
  }

  /** @param {MouseEvent} event */
  #hover({ offsetX: x, offsetY: y }) {
    const [tip, found] = [this.#tip, this.scene.pick(x, y)];
    tip.hidden = !found;
    this.canvas.style.cursor = found?.vertex || found?.href ? "pointer" : "";
    if (!found) return undefined;
    fill(tip, ...found.lines.map((line) => line && el("div", {}, line)));
    const top = y + tip.offsetHeight + 14 > this.#view.height ? y - tip.offsetHeight - 10 : y + 14;
    tip.style.translate = `${Math.max(0, Math.min(x + 12, this.#view.width - tip.offsetWidth))}px ${top}px`;
    return found;
  }
}

/**
 * Clears the canvas, at a resolution that also prints well.
 * @param {HTMLCanvasElement} canvas @param {number} width @param {number} height
 */
export function penOf(canvas, width, height) {
  const density = Math.max(2, devicePixelRatio);
  Object.assign(canvas, { width: width * density, height: height * density });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(density, density);
  return Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "round" });
}
