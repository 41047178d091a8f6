// Contacts by bearing and distance: home is the centre, and north is up.

import { svg } from "./dom.js";
import { figure, joined } from "./format.js";

const RADIUS = 158;
const RING_STEPS_KM = [5, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000];
const MOST_RINGS = 4;
const LETTER = { width: 6.7, height: 12 };
const CLEARANCE = 10;

function at(bearingDeg, radius) {
  const angle = (bearingDeg * Math.PI) / 180;
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) };
}

function dial(rings) {
  const parts = [];
  for (let bearing = 0; bearing < 360; bearing += 10) {
    const [from, to] = [
      at(bearing, bearing % 90 ? RADIUS - (bearing % 30 ? 4 : 9) : 0),
      at(bearing, RADIUS),
    ];
    parts.push(svg("line", { class: "grid", x1: from.x, y1: from.y, x2: to.x, y2: to.y }));
  }
  [..."NESW"].forEach((name, index) =>
    parts.push(svg("text", { class: "point", ...at(90 * index, RADIUS + 12) }, name)),
  );
  for (const { r, y, text } of rings) {
    parts.push(
      svg("circle", { class: "grid", r }),
      svg("text", { class: "range", x: -4, y }, text),
    );
  }
  return parts;
}

function ringsOf(stepKm, count) {
  return Array.from({ length: count }, (_, index) => {
    const r = (RADIUS * (index + 1)) / count;
    const text = `${(index + 1) * stepKm}${index + 1 === count ? " km" : ""}`;
    const width = text.length * LETTER.width;
    return { r, text, x: -4 - width, y: r - 14, width };
  });
}

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < LETTER.height;

/** A call is written where it covers nothing else, and left out where there is no such place. */
function labels(spots, rings) {
  const taken = [
    ...rings,
    ...[{ x: 0, y: 0 }, ...spots].map(({ x, y }) => ({ x: x - 5, y, width: 10 })),
  ];
  const named = new Set();
  return spots.flatMap(({ x, y, call }) => {
    const width = call.length * LETTER.width;
    // The far end is kept clear too, or the call would seem to belong to the next spot.
    const box = [
      { left: x + 6, x: x + 6, y, width: width + CLEARANCE },
      { left: x - 6 - width, x: x - 6 - width - CLEARANCE, y, width: width + CLEARANCE },
    ].find(
      (each) =>
        each.left > -RADIUS &&
        each.left + width < RADIUS &&
        !taken.some((other) => overlap(each, other)),
    );
    if (!box || named.has(call)) return [];
    taken.push(box);
    named.add(call);
    return [svg("text", { class: "name", x: box.left, y }, call)];
  });
}

export function plot(places) {
  const farthestKm = Math.max(...places.map(({ km }) => km), places.length ? 1 : 2000);
  const stepKm = RING_STEPS_KM.find((step) => farthestKm / step <= MOST_RINGS);
  const rings = ringsOf(stepKm, Math.ceil(farthestKm / stepKm));
  const spots = places
    .map((place) => ({
      ...place,
      ...at(place.bearing_deg, (RADIUS * place.km) / (rings.length * stepKm)),
    }))
    .sort((a, b) => b.km - a.km);
  const dots = spots.map(({ x, y, call, band, km, bearing_deg }) =>
    svg(
      "circle",
      { class: "spot", cx: x, cy: y, r: 4 },
      svg("title", {}, joined(call, band, `${figure(km)} km`, `${figure(bearing_deg)}°`)),
    ),
  );
  return [...dial(rings), svg("circle", { class: "home", r: 3 }), ...labels(spots, rings), ...dots];
}
