// node tokenise.js EXTENSION FILE...: prints each file's tokens, and whether it ends inside some construct.

const fs = require("node:fs");
const path = require("node:path");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const [extension, ...files] = process.argv.slice(2);
const read = (name) => JSON.parse(fs.readFileSync(path.join(extension, name), "utf8"));
const { grammars } = read("package.json").contributes;
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async (scope) => read(grammars.find((each) => each.scopeName === scope).path),
});

async function tokenise(file) {
  const grammar = await registry.loadGrammar(`source${path.extname(file)}`);
  const tokens = [];
  let state = textmate.INITIAL;
  for (const line of fs.readFileSync(file, "utf8").split("\n")) {
    const result = grammar.tokenizeLine(line, state);
    tokens.push(...result.tokens.map((each) => [line.slice(each.startIndex, each.endIndex), each.scopes.at(-1)]));
    state = result.ruleStack;
  }
  return { tokens, isOpen: state.depth > 1 };
}

Promise.all(files.map(tokenise)).then((all) => console.log(JSON.stringify(all)));
