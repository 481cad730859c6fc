// The browser's half of `Formulas` in direct.py.

const radians = (degrees) => (degrees * Math.PI) / 180;
const mod = (value, period) => value - period * Math.floor(value / period);
const clip = (value, low, high) => Math.min(Math.max(value, low), high);

// As numpy's.
function interp(x, xs, ys) {
  let [low, high] = [0, xs.length - 1];
  if (x <= xs[low] || x >= xs[high]) return ys[x <= xs[low] ? low : high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] > x) high = middle;
    else low = middle;
  }
  return ys[low] + ((x - xs[low]) / (xs[high] - xs[low])) * (ys[high] - ys[low]);
}

// Star A as seen from B, in semi-major axes, and its velocity in units of K. core/doppler.py has the same mathematics.
function orbit(phase, eccentricity, omega) {
  const mean = 2 * Math.PI * mod(phase, 1);
  let eccentric = Math.PI;
  for (let step = 1; Math.abs(step) > 1e-12; eccentric -= step) {
    step = (eccentric - eccentricity * Math.sin(eccentric) - mean) / (1 - eccentricity * Math.cos(eccentric));
  }
  const anomaly = 2 * Math.atan(Math.sqrt((1 + eccentricity) / (1 - eccentricity)) * Math.tan(eccentric / 2));
  const [angle, distance] = [anomaly + radians(omega), 1 - eccentricity * Math.cos(eccentric)];
  const velocity = Math.cos(angle) + eccentricity * Math.cos(radians(omega));
  return { x: distance * Math.cos(angle), y: distance * Math.sin(angle), velocity };
}

const { sin, cos, floor, max } = Math;
const FUNCTIONS = { radians, mod, clip, interp, orbit, sin, cos, floor, max };

const columnsOf = (source) => Object.fromEntries(source.columns().map((name) => [name, source.get(name)]));

const compiled = new Map();

// A formula as a function of the point's index, i.
function compile(formula, scope) {
  const program = `const {${Object.keys(scope)}} = scope; return (i) => ${formula};`;
  if (!compiled.has(program)) compiled.set(program, new Function("scope", program));
  return compiled.get(program)(scope);
}

function workOut(link, sliders, doc) {
  const source = doc.get_model_by_id(link.source);
  const data = columnsOf(source);
  const known = { ...FUNCTIONS };
  for (const [name, [value]] of Object.entries(columnsOf(doc.get_model_by_id(link.given)))) known[name] = value;
  link.names.forEach((name, index) => (known[name] = sliders[index].get("value") ?? sliders[index].get("index")));
  for (const [name, formula] of link.columns) {
    const at = compile(formula, { ...data, ...known });
    const filled = (values) => values.map((_, i) => at(i));
    if (name === "image") {
      const [picture] = data.image;
      data.image = [new picture.constructor(filled(new Float32Array(picture.length)), picture.shape)];
    } else {
      data[name] = filled(new Float64Array(source.get_length()));
    }
  }
  source.data = data;
}
