// Draws patches of triangles with WebGL 2, coloured by one byte at each point. Level 255 means no value.

const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 point;
layout(location = 1) in float level;
layout(location = 2) in vec3 rest;
uniform float swing;  // how far a mechanism has moved
uniform mat3 rotation;
uniform bool edge;
uniform vec3 focus;
uniform vec2 shift, scale;
out vec3 seen;
out float value, missing;
void main() {
  seen = rotation * (mix(rest, point, swing) - focus);
  value = level;
  missing = float(level > 0.999);
  gl_Position = vec4((seen.xy + shift) * scale, -0.5 * seen.z - (edge ? 1e-4 : 0.0), 1);  // lines lie on top
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform sampler2D colours;
uniform bool edge;
uniform vec4 tint;  // of a support or a load; clear for the stone
in vec3 seen;
in float value, missing;
out vec4 colour;
void main() {
  vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
  float level = missing > 0.0 ? 255.0 : 255.0 * value;
  float light = 0.76 + 0.3 * max(dot(normal, normalize(vec3(-0.35, 0.4, 0.85))), 0.0);
  vec3 stone = min(light, 1.0) * texture(colours, vec2((level + 0.5) / 256.0, 0.5)).rgb;
  colour = tint.a > 0.0 ? vec4((2.0 * light - 1.1) * tint.rgb, tint.a) : vec4(edge ? vec3(0.12) : stone, 1);
}`;

class Painter {
  // `arrays` are the byte arrays that patches and fields refer to by their number.
  constructor(gl, arrays) {
    Object.assign(this, { gl, arrays, program: gl.createProgram(), buffers: new Map() });
    for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(this.program));
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
    gl.polygonOffset(1, 1);
    gl.enableVertexAttribArray(0);
    gl.enableVertexAttribArray(2);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ZERO, gl.ONE);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
  }

  clear(camera, colours, swing) {
    const { gl } = this;
    const { canvas } = gl;
    const size = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 256, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, this.arrays[colours]);
    gl.uniformMatrix3fv(this.uniform("rotation"), false, camera.rotation());
    gl.uniform1f(this.uniform("swing"), swing);
    gl.uniform3fv(this.uniform("focus"), camera.focus);
    gl.uniform2fv(this.uniform("shift"), camera.shift);
    const scale = 2 * camera.scale();
    gl.uniform2f(this.uniform("scale"), scale / canvas.clientWidth, scale / canvas.clientHeight);
  }

  // Draw patches in the colours of the field numbered `field`.
  draw(patches, field) {
    const { gl } = this;
    gl.enableVertexAttribArray(1);
    gl.uniform4f(this.uniform("tint"), 0, 0, 0, 0);
    for (const { points, rest, triangles, edges, levels } of patches) {
      if (levels[field] === null) continue;
      this.place(points, rest);
      this.bind(gl.ARRAY_BUFFER, levels[field]);
      gl.vertexAttribPointer(1, 1, gl.UNSIGNED_BYTE, true, 0, 0);
      for (const [kind, corners] of [[gl.TRIANGLES, triangles], [gl.LINES, edges]]) {
        if (!this.arrays[corners].length) continue;
        if (kind === gl.LINES) gl.disable(gl.POLYGON_OFFSET_FILL); // some drivers would offset lines as well
        else gl.enable(gl.POLYGON_OFFSET_FILL);
        gl.uniform1i(this.uniform("edge"), kind === gl.LINES);
        this.bind(gl.ELEMENT_ARRAY_BUFFER, corners);
        gl.drawElements(kind, this.arrays[corners].length / 4, gl.UNSIGNED_INT, 0);
      }
    }
  }

  // Draw supports, loads and the like. Each shows through the stone with its opacity `hidden`.
  drawMarks(marks) {
    const { gl } = this;
    gl.disableVertexAttribArray(1);
    gl.uniform1i(this.uniform("edge"), false);
    gl.enable(gl.BLEND);
    for (const behind of [true, false]) {
      if (behind) gl.disable(gl.DEPTH_TEST);
      else gl.enable(gl.DEPTH_TEST);
      for (const { solid, through, colour, hidden } of marks) {
        const { points, rest, triangles } = behind ? through : solid;
        if (!this.arrays[triangles].length) continue;
        gl.uniform4f(this.uniform("tint"), ...colour, behind ? hidden : 1);
        this.place(points, rest);
        this.bind(gl.ELEMENT_ARRAY_BUFFER, triangles);
        gl.drawElements(gl.TRIANGLES, this.arrays[triangles].length / 4, gl.UNSIGNED_INT, 0);
      }
    }
    gl.disable(gl.BLEND);
  }

  place(points, rest) {
    for (const [attribute, number] of [[0, points], [2, rest]]) {
      this.bind(this.gl.ARRAY_BUFFER, number);
      this.gl.vertexAttribPointer(attribute, 3, this.gl.SHORT, true, 0, 0);
    }
  }

  uniform(name) {
    return this.gl.getUniformLocation(this.program, name);
  }

  bind(target, number) {
    const key = `${target} ${number}`;
    const known = this.buffers.has(key);
    if (!known) this.buffers.set(key, this.gl.createBuffer());
    this.gl.bindBuffer(target, this.buffers.get(key));
    if (!known) this.gl.bufferData(target, this.arrays[number], this.gl.STATIC_DRAW);
  }
}
