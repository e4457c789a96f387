// The map, the heat map and the trends. A picture returns a function that says what is at a point.

import { range, surface } from "./dom.js";

function projection(live, width, height) {
  const points = [...live.workers.values(), ...live.jobs.values()].map((line) => line.location).filter(Boolean);
  const squeeze = Math.cos(((points[0]?.[0] ?? 0) * Math.PI) / 180);
  const flat = live.settings.metric === "haversine" ? ([north, east]) => [east * squeeze, north] : (point) => point;
  // The frame only grows, so the map holds still.
  live.frame = [0, 1].map((axis) => range([...points.map((point) => flat(point)[axis]), ...(live.frame?.[axis] ?? []).filter(Number.isFinite)]));
  const [[left, right], [bottom, top]] = live.frame;
  const scale = Math.min((width - 24) / (right - left || 1e-9), (height - 24) / (top - bottom || 1e-9));
  return (point) => {
    const [x, y] = flat(point);
    return [width / 2 + (x - (left + right) / 2) * scale, height / 2 - (y - (bottom + top) / 2) * scale];
  };
}

export function drawMap(canvas, live, { waiting, idle }, chosen) {
  const { pen, width, height, colour } = surface(canvas);
  const project = projection(live, width, height);
  const placed = (lines) => new Map([...lines].filter(([, line]) => line.location).map(([id, line]) => [id, project(line.location)]));
  const at = { worker: placed(live.workers), job: placed(live.jobs) };
  const size = Math.max(1.1, Math.min(4.5, width / 15 / Math.sqrt(at.worker.size + at.job.size)));
  const mark = (kind, ids, name) => {
    pen.fillStyle = colour(name);
    for (const [x, y] of Array.from(ids, (id) => at[kind].get(id)).filter(Boolean)) {
      if (kind === "job" || size < 2) {
        pen.fillRect(x - size, y - size, 2 * size, 2 * size);
      } else {
        pen.beginPath();
        pen.arc(x, y, size, 0, 7);
        pen.fill();
      }
    }
  };
  mark("worker", idle, "idle");
  pen.strokeStyle = colour("quiet");
  pen.beginPath();
  for (const { worker, job } of live.pairs.values()) {
    if (at.worker.has(worker) && at.job.has(job)) {
      pen.moveTo(...at.worker.get(worker));
      pen.lineTo(...at.job.get(job));
    }
  }
  pen.stroke();
  mark("worker", Array.from(live.pairs.values(), (pair) => pair.worker), "busy");
  mark("job", live.pairs.keys(), "job");
  mark("job", waiting, "waiting");
  [pen.strokeStyle, pen.lineWidth] = [colour("text"), 2];
  for (const point of [at.worker.get(chosen.worker), at.job.get(chosen.job)].filter(Boolean)) {
    pen.beginPath();
    pen.arc(...point, size + 5, 0, 7);
    pen.stroke();
  }
  return (x, y) => {
    let [found, least] = [null, 20];
    for (const kind of ["worker", "job"]) {
      for (const [id, point] of at[kind]) {
        const distance = Math.hypot(point[0] - x, point[1] - y);
        if (distance < least) [found, least] = [{ [kind]: id }, distance];
      }
    }
    return found;
  };
}

function clipped(pen, text, width) {
  let shown = text.slice(0, 40);
  while (shown.length > 1 && pen.measureText(shown).width > width) shown = `${shown.slice(0, -2)}…`;
  return shown;
}

export function drawHeatMap(canvas, live, chosen, format) {
  const { pen, width, height, colour } = surface(canvas);
  const costs = live.costs ?? [];
  const [workers, jobs] = [[...live.workers.keys()].slice(0, costs.length), [...live.jobs.keys()].slice(0, costs[0]?.length ?? 0)];
  const [left, top] = [workers.length * 14 < height ? Math.min(100, width / 5) : 0, jobs.length * 44 < width ? 20 : 0];
  const [across, down] = [(width - left) / jobs.length, Math.min((height - top) / workers.length, 110)];
  const [low, high] = range(costs.flat().filter((cost) => cost !== null));
  const [gap, blue, ink] = [Math.min(across, down) > 12 ? 2 : 0, colour("busy"), colour("text")];
  const box = (row, column) => [left + column * across, top + row * down, across - gap, down - gap];
  [pen.textAlign, pen.textBaseline, pen.fillStyle] = ["center", "middle", blue];
  costs.forEach((line, row) => line.forEach((cost, column) => {
    if (cost === null) return;
    pen.globalAlpha = 0.08 + (0.55 * (cost - low)) / (high - low || 1);
    pen.fillRect(...box(row, column));
  }));
  pen.globalAlpha = 1;
  const rowOf = new Map(workers.map((worker, row) => [worker, row]));
  const outline = (row, column, name) => {
    if (row === undefined || column < 0) return;
    const [x, y, wide, tall] = box(row, column);
    [pen.strokeStyle, pen.lineWidth] = [colour(name), gap ? 3 : 2];
    pen.strokeRect(x + gap * 0.75, y + gap * 0.75, wide - gap * 1.5, tall - gap * 1.5);
  };
  jobs.forEach((job, column) => outline(rowOf.get(live.pairs.get(job)?.worker), column, "job"));
  outline(rowOf.get(chosen.worker), jobs.indexOf(chosen.job), "text");
  pen.fillStyle = ink;
  if (across > 40 && down > 16) {
    costs.forEach((line, row) => line.forEach((cost, column) => {
      pen.fillText(cost === null ? "–" : format(cost), left + (column + 0.5) * across, top + (row + 0.5) * down, across - 8);
    }));
  }
  pen.fillStyle = colour("quiet");
  if (top) jobs.forEach((job, column) => pen.fillText(clipped(pen, job, across - 4), left + (column + 0.5) * across, 8));
  pen.textAlign = "right";
  if (left) workers.forEach((worker, row) => pen.fillText(clipped(pen, worker, left - 10), left - 8, top + (row + 0.5) * down));
  return (x, y) => {
    const [worker, job] = [workers[Math.floor((y - top) / down)], jobs[Math.floor((x - left) / across)]];
    return worker !== undefined && job !== undefined ? { worker, job } : null;
  };
}

export function drawTrend(canvas, values, format) {
  const { pen, width, height, colour } = surface(canvas);
  const [low, high] = range(values);
  canvas.ariaLabel = values.length ? `from ${format(low)} to ${format(high)}` : "no change yet";
  pen.fillStyle = colour("quiet");
  if (values.length < 2) return pen.fillText(values.length ? format(high) : "No change yet", 0, height / 2 + 4);
  const margin = Math.max(...[low, high].map((value) => pen.measureText(format(value)).width)) + 8;
  pen.textAlign = "right";
  pen.fillText(format(high), width, 12);
  pen.fillText(format(low), width, height - 2);
  [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [colour("busy"), 1.5, "round"];
  values.forEach((value, place) => {
    pen.lineTo((place * (width - margin)) / (values.length - 1), height - 5 - ((height - 12) * (value - low)) / (high - low || 1));
  });
  pen.stroke();
}
