const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const [command, ...args] = workspace.getConfiguration("fmsdsl").get("command");
  client = new LanguageClient("fmsdsl", "fmsdsl", { command, args }, { documentSelector: [{ language: "fms" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
