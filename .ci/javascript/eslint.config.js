// The modules that are linted and type-checked are listed once, under `files` in tsconfig.json.

import { readFileSync } from "node:fs";
import { posix } from "node:path";
import js from "@eslint/js";

const { files } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8"));
const checked = files.map((file) => posix.join(".ci/javascript", file));

export default [
  { ignores: ["**/*.js", ...checked.map((file) => `!${file}`)] },
  js.configs.recommended,
  // tsc finds undefined names, and knows the browser's.
  { rules: { "no-undef": "off", eqeqeq: "error", "prefer-const": "error" } },
];
