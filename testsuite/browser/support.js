// Makes reports with the binary that BITAN names, and opens them in the Chromium on PATH.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const bitan = resolve(process.env.BITAN ?? "../../target/debug/bitan");

function chromiumPath() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = folders.flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));
  return candidates.find(existsSync) ?? assert.fail("there is no chromium on PATH");
}

export class Reports {
  #root = mkdtempSync(join(tmpdir(), "bitan-html-"));
  #browser = chromium.launch({ executablePath: chromiumPath(), args: ["--disable-gpu", "--disable-quic"] });

  /** Saves the files, runs the command on those that end in `.c`, and gives the report's URL. */
  make(command, files, status) {
    const folder = mkdtempSync(join(this.#root, "project-"));
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    }
    const units = Object.keys(files).filter((name) => name.endsWith(".c"));
    const run = spawnSync(bitan, [command, "--format=html", "-o", "report.html", ...units], { cwd: folder });
    assert.equal(run.status, status, String(run.error ?? run.stderr));
    return pathToFileURL(join(folder, "report.html")).href;
  }

  /** Runs `steps` on the page. Any error, dialog or request of the page fails the test. */
  async visit(url, steps) {
    const page = await (await this.#browser).newPage({ viewport: { width: 1280, height: 720 }, offline: true });
    const incidents = [];
    page.on("pageerror", (error) => incidents.push(error.message));
    page.on("console", (message) => incidents.push(message.text()));
    page.on("dialog", (dialog) => incidents.push(dialog.message()) && dialog.dismiss());
    page.on("request", (request) => request.url() === url || incidents.push(request.url()));
    try {
      await page.goto(url);
      assert.deepEqual(incidents, []);
      await steps(page, incidents);
      assert.deepEqual(incidents, []);
    } finally {
      await page.close();
    }
  }

  async close() {
    await (await this.#browser).close();
    rmSync(this.#root, { recursive: true });
  }
}
