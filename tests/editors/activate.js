// node activate.js EXTENSION COMMAND: runs the extension with a stand-in for VS Code, and prints what happened.

const childProcess = require("node:child_process");
const Module = require("node:module");

const [folder, command] = process.argv.slice(2);
const seen = { started: [], errors: [], providers: [] };
const listeners = {};
const disposable = { dispose() {} };

// Whatever is not given can be called, constructed, extended and looked into, and does nothing.
function lenient(given = {}) {
  const proxy = new Proxy(function () {}, {
    get(target, key) {
      if (key in given) return given[key];
      if (key === "prototype") return target.prototype;
      if (key === Symbol.iterator) return [][Symbol.iterator].bind([]);
      return key === "then" || key === "__esModule" || typeof key === "symbol" ? undefined : (given[key] = lenient());
    },
    apply: () => lenient(),
    construct: (target, args, kind) => (kind === proxy ? lenient() : Reflect.construct(target, args, kind)),
  });
  return proxy;
}

const listen = (name) => (listener) => ((listeners[name] ??= listener), disposable);
const provide = (name) => () => (seen.providers.push(name), disposable);
let setting = `${command}-missing`;
const workspace = {
  isTrusted: false,
  workspaceFolders: undefined,
  rootPath: undefined,
  textDocuments: [],
  notebookDocuments: [],
  getConfiguration: (section) => ({ get: (key, other) => (`${section}.${key}` === "cogrt.command" ? setting : other) }),
  onDidGrantWorkspaceTrust: listen("trust"),
  onDidChangeConfiguration: listen("setting"),
};
const vscode = lenient({
  version: "1.82.0",
  env: { appName: "test", language: "en" },
  workspace: lenient(workspace),
  window: lenient({ showErrorMessage: async (text) => void seen.errors.push(text), activeTextEditor: undefined }),
  languages: lenient({ registerHoverProvider: provide("hover"), registerRenameProvider: provide("rename") }),
});

const { _load: load } = Module;
Module._load = (name, ...rest) => (name === "vscode" ? vscode : load(name, ...rest));
const { spawn } = childProcess;
childProcess.spawn = (file, args, ...rest) => (seen.started.push([file, ...args]), spawn(file, args, ...rest));
// As in VS Code, these end nothing. The client has some when a server fails to start.
process.on("unhandledRejection", () => {});

async function main() {
  const extension = require(folder);
  await extension.activate({ subscriptions: [] });
  seen.startedUntrusted = seen.started.length;
  workspace.isTrusted = true;
  await listeners.trust();
  setting = command;
  await listeners.setting({ affectsConfiguration: (name) => name === "cogrt.command" });
  await extension.deactivate();
  console.log(JSON.stringify(seen));
}

main().catch((error) => (console.error(error), process.exit(1)));
