// Starts `cogrt lsp`, and starts it anew when the setting that names it changes.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const documentSelector = ["abs", "cog"].flatMap((language) =>
  ["file", "untitled"].map((scheme) => ({ language, scheme })),
);

let client;
let turn = Promise.resolve();

// Starts and stops take turns, so that quick changes of the setting leave one server.
function inTurn(step) {
  return (turn = turn.then(step, step));
}

async function stop() {
  const old = client;
  client = undefined;
  // One that failed to start refuses to stop, and has no process left.
  await old?.dispose().catch(() => {});
}

async function restart(outputChannel) {
  await stop();
  // The server runs in the workspace's folder, so even the user's own setting may name a file from there.
  if (!vscode.workspace.isTrusted) return;
  const command = vscode.workspace.getConfiguration("cogrt").get("command") || "cogrt";
  client = new LanguageClient("cogrt", "cogrt", { command, args: ["lsp"] }, { documentSelector, outputChannel });
  try {
    await client.start();
  } catch (error) {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Put the path of cogrt into the setting cogrt.command. (${error.message ?? error})`,
    );
  }
}

exports.activate = (context) => {
  const output = vscode.window.createOutputChannel("cogrt");
  const start = () => inTurn(() => restart(output));
  context.subscriptions.push(
    output,
    vscode.workspace.onDidGrantWorkspaceTrust(start),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("cogrt.command") && start()),
  );
  return start();
};

exports.deactivate = () => inTurn(stop);
