// Runs `bitan lsp` for the C files of a window.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

// Starts and stops wait for one another, so that two servers never run at once.
let queue: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("bitan");
  const restart = (): Promise<void> => (queue = queue.then(stop).then(() => start(output)));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("bitan.restart", restart),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("bitan.path")) {
        await restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return queue.then(stop);
}

async function start(output: vscode.OutputChannel): Promise<void> {
  const command = vscode.workspace.getConfiguration("bitan").get("path", "bitan");
  client = new LanguageClient(
    "bitan",
    "bitan",
    { command, args: ["lsp"] },
    { documentSelector: [{ scheme: "file", language: "c" }], outputChannel: output },
  );
  try {
    await client.start();
  } catch (cause) {
    void offerSettings(`Cannot run "${command} lsp": ${String(cause)}. Install bitan, or set bitan.path.`);
  }
}

async function stop(): Promise<void> {
  const stopping = client;
  client = undefined;
  // A server that has failed or hangs must not keep the next one from starting.
  await stopping?.dispose().catch((cause: unknown) => {
    stopping.warn("The server did not stop in order.", cause, false);
  });
}

async function offerSettings(message: string): Promise<void> {
  if ((await vscode.window.showErrorMessage(message, "Open Settings")) !== undefined) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "bitan.path");
  }
}
