// Create a problem, change it and watch it, with types that are generated from the OpenAPI document.
//
//     npm ci && npm start
//
// REASSIGN_URL names the service, and REASSIGN_API_KEY its key if it has one.

import assert from "node:assert/strict";
import { on } from "node:events";
import createClient from "openapi-fetch";
import WebSocket from "ws";
import type { components, paths } from "./reassign.js";

type Schemas = components["schemas"];
type Message = Schemas["SnapshotMessage" | "DiffMessage" | "HeartbeatMessage" | "DeletedMessage"];

const baseUrl = process.env.REASSIGN_URL ?? "http://localhost:8000";
const headers = process.env.REASSIGN_API_KEY ? { Authorization: `Bearer ${process.env.REASSIGN_API_KEY}` } : {};
const client = createClient<paths>({ baseUrl, headers });
const problem = `town ${Date.now()}`;

/** The answer of a request. A refusal is thrown, with the service's own words. */
async function answerOf<Answer>(request: Promise<{ data?: Answer; error?: Schemas["Failure"] }>): Promise<Answer> {
  const { data, error } = await request;
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

/** The workers of each job, at every revision until the problem is deleted. */
async function* watch(): AsyncGenerator<Record<string, string[]>, void> {
  const address = `${baseUrl.replace("http", "ws")}/v1/problems/${encodeURIComponent(problem)}/watch`;
  const workersOf = new Map<string, string[]>();
  for await (const [text] of on(new WebSocket(address, { headers }), "message", { close: ["close"] })) {
    const message: Message = JSON.parse(String(text));
    if (message.type === "deleted") return;
    if (message.type === "heartbeat") continue;
    if (message.type === "snapshot") workersOf.clear();
    else message.released.forEach((job) => workersOf.delete(job));
    const pairs = message.type === "snapshot" ? message.pairs : message.assigned;
    // A job's new pairs replace all that it had.
    for (const { job } of pairs) workersOf.set(job, []);
    for (const { job, worker } of pairs) workersOf.get(job)?.push(worker);
    yield Object.fromEntries(workersOf);
  }
  // Only a `deleted` message means that the problem is gone. A lasting client would connect again, with `?after=`.
  throw new Error("the watch was cut off");
}

await answerOf(
  client.POST("/v1/problems", {
    body: {
      id: problem,
      metric: "euclidean",
      workers: [
        { id: "ann", location: [0, 0], capacity: 2 },
        { id: "bo", location: [9, 0] },
      ],
      jobs: [{ id: "soup", location: [1, 0] }],
    },
  }),
);
const revisions = watch();
assert.deepEqual((await revisions.next()).value, { soup: ["ann"] });

// A new job is assigned at once.
const job = { params: { path: { problem, job: "sofa" } } };
const diff = await answerOf(client.PUT("/v1/problems/{problem}/jobs/{job}", { ...job, body: { location: [8, 0] } }));
assert.deepEqual(diff.assigned, [{ worker: "bo", job: "sofa", cost: 1 }]);
assert.deepEqual((await revisions.next()).value, { soup: ["ann"], sofa: ["bo"] });

// A patch changes only what it names, so Ann keeps her capacity.
const ann = { params: { path: { problem, worker: "ann" } } };
await answerOf(client.PATCH("/v1/problems/{problem}/workers/{worker}", { ...ann, body: { location: [7.5, 0] } }));
assert.equal((await answerOf(client.GET("/v1/problems/{problem}/workers/{worker}", ann))).capacity, 2);
assert.deepEqual((await revisions.next()).value, { soup: ["ann"], sofa: ["ann"] });

// The sofa turns out to need two movers.
await answerOf(client.PATCH("/v1/problems/{problem}/jobs/{job}", { ...job, body: { demand: 2 } }));
assert.deepEqual((await revisions.next()).value, { soup: ["ann"], sofa: ["ann", "bo"] });

await answerOf(client.DELETE("/v1/problems/{problem}", { params: { path: { problem } } }));
for await (const pairs of revisions) assert.deepEqual(pairs, {});
console.log("created, changed, watched and deleted");
