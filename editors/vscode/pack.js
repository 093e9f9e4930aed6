// Bundles the extension with its libraries, and packs it: node pack.js FILE.vsix

const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");
const vsce = require("@vscode/vsce");

function licenceOf(folder) {
  const file = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${path.basename(folder)}\n\n${fs.readFileSync(path.join(folder, file), "utf8")}`;
}

const packagePath = path.resolve(process.argv[2]);
process.chdir(__dirname);
const { metafile } = esbuild.buildSync({
  absWorkingDir: __dirname,
  entryPoints: ["extension.js"],
  outdir: "out",
  bundle: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
  metafile: true,
});

// The client looks for this script beside itself, to end a server that does not stop when asked.
fs.copyFileSync("node_modules/vscode-languageclient/lib/node/terminateProcess.sh", "out/terminateProcess.sh");
fs.chmodSync("out/terminateProcess.sh", 0o755);

const libraries = new Set(Object.keys(metafile.inputs).flatMap((file) => file.match(/.*node_modules\/[^/]+/) ?? []));
const licences = [fs.readFileSync("../../LICENSE", "utf8"), ...[...libraries].sort().map(licenceOf)];
fs.writeFileSync("out/LICENSES.txt", licences.join("\n\n-----\n\n"));

fs.mkdirSync(path.dirname(packagePath), { recursive: true });
vsce.createVSIX({ packagePath, dependencies: false, allowMissingRepository: true, skipLicense: true });
