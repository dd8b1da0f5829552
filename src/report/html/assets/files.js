// The list of files, each with its bar.

import { page } from "./data.js";
import { byId, grouped, make } from "./dom.js";
import { Rows } from "./rows.js";
import { bar, baseName } from "./summary.js";

/** @import { Follow } from "./summary.js" */

const FILE_HEIGHT = 44;

/** A folder that holds every file tells none of them apart. */
const COMMON_FOLDER = page.files.reduce(
  (common, { path }) => {
    let folder = common;
    while (!path.startsWith(folder)) folder = folder.replace(/[^/\\]*[/\\]$/, "");
    return folder;
  },
  page.files[0]?.path.replace(/[^/\\]*$/, "") ?? "",
);

/** @param {number} index */
function fileRow(index) {
  const { path, counts } = page.files[index];
  const name = baseName(path);
  const label = make("span", "name", name, make("span", "folder", path.slice(COMMON_FOLDER.length, -name.length)));
  const row = make(
    "div",
    "",
    make("div", "line-up", label, counts.bad ? make("span", "badge bad", grouped(counts.bad)) : ""),
    bar(counts),
  );
  row.title = path;
  return row;
}

/** @param {Follow} follow */
export function fileList(follow) {
  const rows = new Rows(byId("files"), FILE_HEIGHT, fileRow, (index) => follow([page.files[index].id, 0, 0]));
  rows.reset(page.files.length);
  byId("file-count").textContent = grouped(page.files.length);
  return rows;
}
