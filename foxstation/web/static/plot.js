// Contacts by bearing and distance: home is the centre, and north is up.

import { svg } from "./dom.js";
import { figure, joined } from "./format.js";

const RADIUS = 158;
const RING_STEPS_KM = [5, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000];
const MOST_RINGS = 4;
const LETTER = { width: 6.7, height: 12 };

function at(bearingDeg, radius) {
  const angle = (bearingDeg * Math.PI) / 180;
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) };
}

function dial(stepKm, rings) {
  const parts = [];
  for (let bearing = 0; bearing < 360; bearing += 10) {
    const [from, to] = [at(bearing, bearing % 90 ? RADIUS - (bearing % 30 ? 4 : 9) : 0), at(bearing, RADIUS)];
    parts.push(svg("line", { class: "grid", x1: from.x, y1: from.y, x2: to.x, y2: to.y }));
  }
  [..."NESW"].forEach((name, index) => parts.push(svg("text", { class: "point", ...at(90 * index, RADIUS + 12) }, name)));
  for (let ring = 1; ring <= rings; ring++) {
    const r = (RADIUS * ring) / rings;
    parts.push(svg("circle", { class: "grid", r }));
    parts.push(svg("text", { class: "range", x: -4, y: r - 12 }, `${ring * stepKm}${ring === rings ? " km" : ""}`));
  }
  return parts;
}

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < LETTER.height;

/** A call is written where it covers nothing else, and left out where there is no such place. */
function labels(spots) {
  const taken = [{ x: 0, y: 0 }, ...spots].map(({ x, y }) => ({ x: x - 4, y, width: 8 }));
  const named = new Set();
  return spots.flatMap(({ x, y, call }) => {
    const width = call.length * LETTER.width;
    const box = [x + 6, x - 6 - width]
      .map((left) => ({ x: left, y, width }))
      .find((each) => each.x > -RADIUS && each.x + width < RADIUS && !taken.some((other) => overlap(each, other)));
    if (!box || named.has(call)) return [];
    taken.push(box);
    named.add(call);
    return [svg("text", { class: "name", x: box.x, y }, call)];
  });
}

export function plot(places) {
  const farthestKm = Math.max(...places.map(({ km }) => km), places.length ? 1 : 2000);
  const stepKm = RING_STEPS_KM.find((step) => farthestKm / step <= MOST_RINGS);
  const rings = Math.ceil(farthestKm / stepKm);
  const spots = places
    .map((place) => ({ ...place, ...at(place.bearing_deg, (RADIUS * place.km) / (rings * stepKm)) }))
    .sort((a, b) => b.km - a.km);
  const dots = spots.map(({ x, y, call, band, km, bearing_deg }) =>
    svg(
      "circle",
      { class: "spot", cx: x, cy: y, r: 4 },
      svg("title", {}, joined(call, band, `${figure(km)} km`, `${figure(bearing_deg)}°`)),
    ),
  );
  return [...dial(stepKm, rings), svg("circle", { class: "home", r: 3 }), ...labels(spots), ...dots];
}
