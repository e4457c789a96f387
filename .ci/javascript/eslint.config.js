import js from "@eslint/js";

export default [
  { ignores: ["**/*.js", "!service/reassign_service/web/**/*.js"] },
  js.configs.recommended,
  // tsc finds undefined names, and knows the browser's.
  { rules: { "no-undef": "off", eqeqeq: "error", "prefer-const": "error" } },
];
