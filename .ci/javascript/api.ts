// A module of the console names a type of the API as `import("api").Schemas["Diff"]`.
// The lint generates openapi.d.ts from openapi/openapi.json each time that it runs.

import type { components } from "./openapi.js";

export type Schemas = components["schemas"];

declare global {
  interface JSON {
    /** Older browsers lack it, and TypeScript does not describe it yet. */
    rawJSON?(text: string): object;
  }
}
