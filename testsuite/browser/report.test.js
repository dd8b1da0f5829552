import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Reports } from "./support.js";

const MARKUP = "</script><img src=x onerror=alert(1)>";
const ODD_PATH = `${MARKUP}.c`;

const PROJECT = {
  "main.c": `volatile int input;
int pick(int), sensor(void);
static int unused(int n) { return n + 1; }
int main(void) {
  int flags = (input & 0x30) | 1;
  if (flags > 100) return 7 / flags;
  int total = pick(input) + flags;
  if (input == 3) return total / (flags & 2);
  return /* é😀 */ sensor() + total;
}
`,
  [ODD_PATH]: `/* ${MARKUP} <!-- \u001b
   still a comment */
static const char table[40] = "${MARKUP}";
int pick(int at) {
  int unit = 100 / (at | 1); // bitan: allow(division-by-zero) ${MARKUP}
  unit = 1 / (at & 4); // bitan: allow(division-by-zero) ${MARKUP}
  return table[at & 63];
}
`,
};

const reports = new Reports();
after(() => reports.close());
const project = reports.make("check", PROJECT, 1);

const texts = (page, selector) => page.locator(selector).allTextContents();
const text = async (page, selector) => (await texts(page, selector)).join("");
const kinds = async (page) => (await texts(page, "#findings .hint")).map((line) => line.split(" ")[0]).sort();
const openFile = (page, name) => page.locator("#files .row", { hasText: name }).click();

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test("the verdict and the assumptions come first, and each file has a bar", () =>
  reports.visit(project, async (page) => {
    assert.match(await text(page, "h1"), /^3 alarms/);
    assert.match(await text(page, "#legend"), /\d+ proved3 alarmed1 accepted\d+ unreachable/);
    assert.match(await text(page, "#section"), /sensor/);
    const [top, rest] = [await page.locator("#caveats").boundingBox(), await page.locator("main").boundingBox()];
    assert.ok(top.height > 100 && top.y + top.height <= rest.y);
    assert.match(await page.locator("#files-2 .bar").getAttribute("title"), /^\d+ proved, 2 alarmed, \d+ unreachable$/);
    await page.getByRole("tab", { name: "Never reached" }).click();
    await page.locator("#section .place").click();
    assert.equal(await text(page, "#position"), "line 3 of 10");
  }));

test("markup in sources, file names and messages stays text", () =>
  reports.visit(project, async (page) => {
    await openFile(page, "onerror");
    assert.equal(await text(page, "#path"), ODD_PATH);
    assert.deepEqual(
      await texts(page, "#source .code"),
      PROJECT[ODD_PATH].replace("\u001b", "␛").trimEnd().split("\n"),
    );
    assert.ok((await text(page, "#section")).includes(MARKUP));
    assert.ok((await text(page, "#filter-file")).includes(ODD_PATH));
    await page.locator("#source-7 .bad").first().hover();
    assert.equal(await page.locator("img").count(), 0);
  }));

test("the policy refuses markup and styles from elsewhere", () =>
  reports.visit(project, async (page, incidents) => {
    await assert.rejects(
      page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<b>")),
      /TrustedHTML/,
    );
    await assert.rejects(page.addStyleTag({ content: "body { display: none }" }), /Content Security Policy/);
    assert.ok(await page.isVisible("h1"));
    incidents.length = 0;
  }));

test("the source is coloured at the right ranges", () =>
  reports.visit(project, async (page) => {
    await openFile(page, "main.c");
    assert.equal(await text(page, "#source-9 .code .bad"), "sensor() + total");
    assert.match(await text(page, "#source-3 .code .dead"), /return n \+ 1;/);
    assert.match(await text(page, "#source-6 .code .dead"), /7 \/ flags/);
    assert.match(await text(page, "#source-7 .code .good"), /pick\(input\) \+ flags/);
    await openFile(page, "onerror");
    assert.equal(await text(page, "#source-2 .comment"), "still a comment */");
    assert.equal(await text(page, "#source-6 .code .accepted"), "1 / (at & 4)");
  }));

test("hovering shows a value, its bits and its checks", () =>
  reports.visit(project, async (page) => {
    await openFile(page, "main.c");
    await page.locator("#source-7 .valued", { hasText: "flags" }).hover();
    assert.match(await text(page, "#tooltip .value"), /\b1\b.*\b49\b/);
    assert.equal(await text(page, "#tooltip .byte span"), `${"0".repeat(26)}??0001`);
    assert.match(await text(page, "#tooltip .good"), /ruled out: uninitialized/);
    await page.hover("h1");
    assert.ok(await page.isHidden("#tooltip"));
  }));

test("alarms are filtered by kind, file and text", () =>
  reports.visit(project, async (page) => {
    assert.deepEqual(await kinds(page), ["division-by-zero", "out-of-bounds", "signed-overflow"]);
    await page.selectOption("#filter-file", "main.c");
    assert.deepEqual(await kinds(page), ["division-by-zero", "signed-overflow"]);
    await page.selectOption("#filter-kind", "signed-overflow");
    assert.equal(await text(page, "#finding-count"), "1 of 3");
    assert.equal(await text(page, "#source .chosen"), "sensor() + total");
    await page.selectOption("#filter-kind", "out-of-bounds");
    assert.equal(await text(page, "#detail"), "Nothing matches the filters.");
    await page.selectOption("#filter-file", "");
    await page.selectOption("#filter-kind", "");
    await page.fill("#filter-text", "TABLE");
    assert.deepEqual(await kinds(page), ["out-of-bounds"]);
  }));

test("alarms are filtered by certainty", () => {
  const source =
    "volatile int v;\nint main(void) {\n  unsigned n = 0;\n  if (v) return 1 / v;\n  while (v) n++;\n  return 1 / (n != 4000000000u);\n}\n";
  return reports.visit(reports.make("check", { "main.c": source }, 1), async (page) => {
    assert.deepEqual(await texts(page, "#findings .badge"), ["confirmed", "possible"]);
    await page.selectOption("#filter-level", "possible");
    assert.deepEqual(await texts(page, "#findings .badge"), ["possible"]);
  });
});

test("an alarm has its inputs, and a call stack that leads to the callers", () =>
  reports.visit(project, async (page) => {
    await page.locator("#findings .row", { hasText: "out-of-bounds" }).click();
    assert.equal(await text(page, "#source .chosen"), "table[at & 63]");
    assert.match(await text(page, "#detail"), /40 elements.*Fails when.*input reads/);
    await page.locator("#detail li", { hasText: /^main/ }).getByRole("button").click();
    assert.equal(await text(page, "#path"), "main.c");
    assert.equal(await text(page, "#source .chosen"), "pick(input)");
    await page.locator("#source-9 .code .bad").first().click();
    assert.match(await text(page, '#findings [aria-selected="true"]'), /signed-overflow/);
  }));

test("the keyboard reaches alarms, files, values and filters", () =>
  reports.visit(project, async (page) => {
    const current = () => page.getAttribute("#findings", "aria-activedescendant");
    await press(page, "j", "j", "j");
    assert.equal(await current(), "findings-3");
    await press(page, "k");
    assert.equal(await current(), "findings-2");
    await press(page, "[", "[");
    assert.equal(await text(page, "#path"), ODD_PATH);
    await press(page, "]", "s", "End", "ArrowUp", "ArrowUp", "ArrowUp", "ArrowUp", "ArrowRight");
    assert.equal(await text(page, "#tooltip .quote"), "flags");
    assert.ok(await page.isVisible("#tooltip .bits"));
    await press(page, "Escape");
    assert.ok(await page.isHidden("#tooltip"));
    await press(page, "/", "t", "a", "b", "l", "e");
    assert.equal(await text(page, "#finding-count"), "1 of 3");
    await press(page, "Escape", "?");
    assert.ok(await page.isVisible("#keys"));
  }));

test("the theme follows the system, and can be switched", () =>
  reports.visit(project, async (page) => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await background(), light);
    await press(page, "t");
    assert.equal(await background(), light);
  }));

test("only what is in view of 100,000 lines, or of a very long line, is drawn", () => {
  const filler = Array.from({ length: 100_000 }, (_, index) => `/* filler ${index + 1} */\n`).join("");
  const source = `${filler}volatile int v; /* ${"wide ".repeat(20_000)} */ int main(void) { return 1 / v; }\n`;
  return reports.visit(reports.make("check", { "long.c": source }, 1), async (page) => {
    assert.equal(await text(page, "#position"), "line 100,001 of 100,001");
    assert.equal(await text(page, "#source .chosen"), "1 / v");
    assert.ok((await text(page, "#source")).length < 5000);
    await page.fill("#find", "filler 54321 ");
    assert.equal(await text(page, "#position"), "line 54,321 of 100,001");
    await page.fill("#find", ":20");
    assert.equal(await text(page, '#source [aria-selected="true"] .code'), "/* filler 20 */");
    await page.evaluate(() => document.getElementById("source").scrollTo(0, 70_000 * 20));
    await page.getByText("filler 70010 ").waitFor();
    assert.ok((await page.locator("#source .row").count()) < 100);
  });
});

test("a program without alarms or checks has a page too", () =>
  reports.visit(reports.make("check", { "main.c": "int main(void) { return 0; }" }, 0), async (page) => {
    assert.match(await text(page, "h1"), /^No alarms/);
    await press(page, "j", "]", "s", "ArrowDown", "ArrowRight");
    assert.equal(await text(page, "#detail"), "None.");
  }));

test("an audit has its wraps by verdict, and leads from a wrap to its misuse", () => {
  const source = `volatile unsigned char in, out;
int main(void) {
  unsigned char sum = in + in; /* ${MARKUP} */
  out = sum / 3;
  signed char small = in & 15;
  unsigned shifted = (unsigned)(small - 8);
  return (int)(shifted + 8u);
}
`;
  return reports.visit(reports.make("audit", { [ODD_PATH]: source }, 1), async (page) => {
    assert.match(await text(page, "h1"), /may escape/);
    assert.equal(await text(page, "#path"), ODD_PATH);
    assert.deepEqual([...new Set(await texts(page, "#findings .badge"))], ["escapes", "cancelled"]);
    await page.locator("#source-3 .code .bad", { hasText: "+" }).hover();
    assert.match(await text(page, "#tooltip .bad"), /\[0, 510\]/);
    await page.locator("#detail h4:text('First misused') + ul button").click();
    assert.equal(await text(page, "#position"), "line 4 of 8");
    await page.locator("#source-6 .valued", { hasText: "small" }).hover();
    assert.equal(await text(page, "#tooltip .byte span"), "0000????");
    await page.selectOption("#filter-level", "cancelled");
    assert.ok(await page.isVisible("#source .chosen.harmless >> nth=0"));
  });
});
