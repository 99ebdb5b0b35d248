// Marching squares: the area in which a grid of values reaches a level, as an SVG path.
"use strict";

// `values[j][i]` belongs to the point (xs[i], ys[j]).
calculator.areaAbove = (level, values, xs, ys) => {
  const polygons = [];
  const polygon = (points) =>
    polygons.push(`M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`)}Z`);

  for (let j = 0; j + 1 < ys.length; j++) {
    const reaches = (i) => (values[j][i] >= level) + (values[j + 1][i] >= level);
    for (let i = 0; i + 1 < xs.length; i++) {
      const start = i;
      if (reaches(i) + reaches(i + 1) === 0) continue;
      // A run of cells that lie wholly inside becomes one rectangle.
      while (reaches(i) + reaches(i + 1) + reaches(i + 2) === 6) i++;
      const corners = [
        [start, j],
        [i + 1, j],
        [i + 1, j + 1],
        [start, j + 1],
      ].map(([a, b]) => ({
        x: xs[a],
        y: ys[b],
        height: values[b][a] - level,
      }));
      polygon(
        corners.flatMap((from, c) => {
          const to = corners[(c + 1) % 4];
          const t = from.height / (from.height - to.height);
          const crossing = [from.x + t * (to.x - from.x), from.y + t * (to.y - from.y)];
          const points = from.height >= 0 ? [[from.x, from.y]] : [];
          return from.height >= 0 === to.height >= 0 ? points : [...points, crossing];
        }),
      );
    }
  }
  return polygons.join("");
};
