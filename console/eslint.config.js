import js from "@eslint/js";
import globals from "globals";

const message = "Users' text stays text: build elements with el().";
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message }));

export default [
  js.configs.recommended,
  { files: ["js/**"], languageOptions: { globals: globals.browser }, rules: { "no-restricted-properties": ["error", ...markup] } },
  { files: ["tests/**", "benches/peers/**"], languageOptions: { globals: globals.node } },
];
