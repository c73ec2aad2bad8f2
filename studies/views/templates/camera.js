// A parallel projection that orbits the model with z up. The model lies within the unit sphere.
"use strict";

class Camera {
  constructor(canvas, home, changed) {
    Object.assign(this, { canvas, home, changed, pointers: new Map() });
    this.reset();
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, event);
    });
    for (const type of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    canvas.addEventListener("keydown", (event) => this.press(event));
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.03 : 0.0015)));
    }, { passive: false });
  }

  reset() {
    Object.assign(this, this.home, { zoom: 1, shift: [0, 0] });
    this.changed();
  }

  turn(across, up) {
    this.azimuth += across;
    this.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.elevation + up));
    this.changed();
  }

  magnify(factor) {
    this.zoom = Math.max(0.02, Math.min(200, this.zoom * factor));
    this.changed();
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const [dx, dy] = [event.clientX - before.clientX, event.clientY - before.clientY];
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const gap = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
      this.magnify(gap(event) / gap(before));
    } else if (event.shiftKey || event.buttons > 1) {
      this.shift = [this.shift[0] + dx / this.scale(), this.shift[1] - dy / this.scale()];
      this.changed();
    } else {
      this.turn(-0.007 * dx, 0.007 * dy);
    }
  }

  press(event) {
    const turn = { ArrowLeft: [0.1, 0], ArrowRight: [-0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    const factor = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(turn || factor)) return;
    event.preventDefault();
    if (turn) this.turn(...turn);
    else this.magnify(factor);
  }

  // CSS pixels for one unit of the model.
  scale() {
    return 0.88 * this.zoom * Math.min(this.canvas.clientWidth / this.frame[0], this.canvas.clientHeight / this.frame[1]);
  }

  // By columns, the matrix whose rows point right, up and at the viewer.
  rotation() {
    const [ca, sa] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [ce, se] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    return [-sa, -se * ca, ce * ca, ca, -se * sa, ce * sa, 0, ce, se];
  }
}
