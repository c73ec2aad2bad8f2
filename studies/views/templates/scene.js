// Unpacks the scene and ties the controls to it. Text from the scene is only ever set as textContent.

const SWING = 2500; // ms, in which a mechanism opens and closes again, or a mode swings to both sides

const element = (id) => document.getElementById(id);

async function unpack(text, layout) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let index = 0; index < packed.length; index++) packed[index] = binary.charCodeAt(index);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let end = 0;
  const arrays = [];
  for (const [length, base] of layout) {
    const array = bytes.subarray(end, (end += length));
    if (base !== null) for (let index = 0; index < length; index++) array[index] += arrays[base][index];
    arrays.push(array);
  }
  return arrays;
}

function showLegend(field, colours) {
  const stops = Array.from({ length: 255 }, (_, level) => `rgb(${colours.subarray(3 * level, 3 * level + 3)})`);
  element("heading").textContent = field.heading;
  element("bar").style.background = `linear-gradient(to top, ${stops})`;
  element("bar").replaceChildren(...field.ticks.map(([fraction, text]) => {
    const tick = document.createElement("span");
    tick.style.bottom = `${100 * fraction}%`;
    tick.textContent = text;
    return tick;
  }));
}

function showKey(lines) {
  element("key").replaceChildren(...lines.map(([sign, colour, words]) => {
    const [line, symbol] = [document.createElement("li"), document.createElement("b")];
    symbol.style.color = colour;
    symbol.textContent = sign;
    line.append(symbol, words);
    return line;
  }));
}

function showAxes(rotation) {
  document.querySelectorAll("#axes g").forEach((axis, number) => {
    const [x, y] = [rotation[3 * number], -rotation[3 * number + 1]];
    const length = Math.hypot(x, y);
    axis.style.visibility = length > 0.1 ? "" : "hidden";
    axis.firstChild.setAttribute("d", `M0 0L${30 * x} ${30 * y}`);
    const reach = 30 + 9 / Math.max(length, 0.1);
    axis.lastChild.setAttribute("transform", `translate(${reach * x} ${reach * y})`);
  });
}

function showMessage(text) {
  element("message").textContent = text;
  element("message").hidden = !text;
  for (const part of document.querySelectorAll("canvas, #overlay, #legend, form")) part.hidden = Boolean(text);
}

async function start() {
  showMessage("Loading the scene…");
  const canvas = document.querySelector("canvas");
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) throw new Error("this browser has no WebGL 2, or it is switched off");
  const scene = JSON.parse(element("scene").textContent);
  const arrays = await unpack(element("arrays").textContent, scene.layout);
  const painter = new Painter(gl, arrays);

  let frame = 0;
  const redraw = () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  };
  const camera = new Camera(canvas, scene.camera, redraw);
  const chosen = () => [scene.stages[element("stage").value - 1], element("field").selectedIndex];

  function draw(time) {
    const [stage, field] = chosen();
    const moving = stage.moves && element("move").checked;
    const angle = (Math.PI * time) / SWING;
    const swing = stage.vibrates ? Math.cos(2 * angle) : Math.sin(angle) ** 2;
    painter.clear(camera, (stage.legend ?? scene.fields[field]).colours, moving ? swing : 1);
    const part = element("cut").checked ? "cut" : "whole";
    painter.draw(stage[part], field);
    if (element("marks").checked) painter.drawMarks(stage.marks[part]);
    showAxes(camera.rotation());
    if (moving) redraw();
  }

  function update() {
    const [stage, field] = chosen();
    if (stage.title) document.querySelector("h1").textContent = stage.title;
    element("label").textContent = stage.label;
    element("stage").setAttribute("aria-valuetext", stage.title ?? stage.label);
    const legend = stage.legend ?? scene.fields[field];
    showLegend(legend, arrays[legend.colours]);
    element("field").disabled = stage.moves;
    element("legend").style.visibility = stage.scale ? "" : "hidden";
    element("move").parentElement.style.display = stage.moves ? "" : "none";
    showKey(stage.key);
    element("overlay").hidden = !element("marks").checked;
    redraw();
  }

  document.querySelector("form").addEventListener("input", update);
  document.querySelector("form").addEventListener("submit", (event) => event.preventDefault());
  element("home").addEventListener("click", () => camera.reset());
  canvas.addEventListener("webglcontextlost", () => showMessage("The browser stopped drawing. Reload the page."));
  new ResizeObserver(redraw).observe(canvas);
  element("move").checked = !matchMedia("(prefers-reduced-motion)").matches;
  showMessage("");
  update();
}

const started = start().catch((error) => {
  showMessage(`The scene cannot be shown: ${error.message}. Try another browser, or draw a picture with seked view --png.`);
});
