// The page in headless Chromium, against a server of its own. With SCREENSHOTS=FOLDER it also saves each view.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";

import axe from "axe-core";
import { chromium } from "playwright-core";

const binary = resolve(process.env.MUSICBLAST ?? "build/musicblast");
const folder = mkdtempSync(join(tmpdir(), "musicblast-page-"));
const file = (name) => join(folder, name);
const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
let server, browser, url;

before(async () => {
  execFileSync("python3", ["-B", "tests/page/inputs.py", binary, folder, MARKUP], {
    env: { ...process.env, PYTHONPATH: "scripts" },
  });
  server = spawn(binary, ["serve", "--port", "0", "--format", "json"], { stdio: ["ignore", "pipe", "inherit"] });
  ({ url } = JSON.parse(await once(server.stdout, "data")));
  browser = await chromium.launch({
    executablePath:
      process.env.CHROMIUM ??
      execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"]).toString().trim(),
    args: [
      "--disable-quic",
      "--use-fake-device-for-media-stream",
      `--use-file-for-fake-audio-capture=${file("hum.wav")}%noloop`,
    ],
  });
});

after(async () => {
  await browser?.close();
  server?.kill();
  rmSync(folder, { recursive: true });
});

// Each test must also leave the console clean, ask no other host, and pass axe in both colour schemes and widths.
function pageTest(name, view, steps, { permissions = ["microphone"], refusals = 0 } = {}) {
  test(name, async () => {
    const context = await browser.newContext({ permissions, viewport: { width: 1100, height: 800 } });
    const page = await context.newPage();
    page.setDefaultTimeout(60_000);
    const trouble = [];
    page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on(
      "request",
      (request) =>
        request
          .url()
          .replace(/^blob:/, "")
          .startsWith(url) || trouble.push(request.url()),
    );
    await page.goto(`${url}#${view}`);
    await steps(page);
    assert.deepEqual(
      trouble.filter((line) => !line.includes("status of 422")),
      [],
    );
    assert.equal(trouble.length, refusals);

    await page.evaluate(axe.source);
    for (const [colorScheme, width] of [
      ["light", 1100],
      ["dark", 390],
    ]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      if (process.env.SCREENSHOTS) {
        await page.waitForTimeout(700);
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${name.split(" ").slice(0, 3).join("-")}-${width}.png`),
          fullPage: true,
        });
      }
      const { violations } = await page.evaluate(() => window.axe.run({ preload: false, exclude: [".score svg"] }));
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      assert.deepEqual(
        serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        [],
      );
      assert.ok(
        await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
        "the page is wider than its window",
      );
    }
    await context.close();
  });
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();
const tab = (page, name) => page.getByRole("tab", { name }).click();
const firstHit = (page) => page.locator(".hit h3").first().textContent();
const choose = (page, names, index = 0) =>
  page.locator("input[type=file]").nth(index).setInputFiles([names].flat().map(file));

pageTest("a hum through the microphone finds its tune", "search", async (page) => {
  await press(page, "Start humming");
  await page.waitForFunction(() => document.querySelector("meter").value > -40);
  await page.waitForTimeout(9000);
  await press(page, "Done");
  assert.equal(await firstHit(page), "Greensleeves");
  await page.locator(".hit .score .note.matched").first().waitFor();
  await press(page, "Play from here");
  await page.getByRole("button", { name: "Play from here", pressed: true }).waitFor();
});

pageTest(
  "a refused microphone is explained",
  "search",
  async (page) => {
    await press(page, "Start humming");
    await page.getByText(/microphone.*drop a recording/).waitFor();
  },
  { permissions: [] },
);

pageTest("taps on the space bar find their tune", "search", async (page) => {
  await tab(page, "Tap");
  // With their own time stamps, so that a busy machine cannot spoil the rhythm.
  await page.evaluate(
    (times) => {
      for (const value of times) {
        const event = new KeyboardEvent("keydown", { key: " ", bubbles: true });
        document.activeElement.dispatchEvent(Object.defineProperty(event, "timeStamp", { value }));
      }
    },
    JSON.parse(readFileSync(file("taps.json"))),
  );
  assert.equal(await firstHit(page), "Silent Night");
});

pageTest("keys played on the screen are heard", "search", async (page) => {
  await tab(page, "Play");
  for (const key of "aagghhg") await page.keyboard.press(key, { delay: 120 });
  await page.getByRole("button", { name: "F 4" }).click({ delay: 120 });
  await press(page, "Search");
  await page.getByText("Heard 8 notes").waitFor();
});

pageTest("typed notes find their tune, and lead to its variants", "search", async (page) => {
  await tab(page, "Type");
  await page.getByLabel("The tune").fill("E E F G G F E D C C D E E D D E E F G");
  await page.keyboard.press("Enter");
  assert.equal(await firstHit(page), "Ode to Joy");
  await page.getByRole("link", { name: "Find variants" }).first().click();
  await page.getByText(/variants? of “Ode to Joy”/).waitFor();
});

pageTest(
  "a dropped file finds its tune, and a silent one says so",
  "search",
  async (page) => {
    await tab(page, "File");
    await choose(page, "silence.wav");
    await page.getByText(/no melody/i).waitFor();
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(bytes)], "take.mid"));
        return transfer;
      },
      [...readFileSync(file("performance.mid"))],
    );
    await page.locator(".drop").dispatchEvent("drop", { dataTransfer });
    assert.equal(await firstHit(page), "Minuet in G");
  },
  { refusals: 1 },
);

pageTest("an added title full of markup shows as text", "collection", async (page) => {
  await choose(page, ["markup.abc", "hum.wav"]);
  await page.getByText("Added 2 pieces.").waitFor();
  await page.getByLabel("Title or composer").fill("onerror");
  await page.getByRole("link", { name: MARKUP }).click();
  await page.getByRole("heading", { name: MARKUP }).waitFor();
  await page.locator(".score .note").first().waitFor();
  assert.equal(await page.locator("main img, main b").count(), 0);
  await page.goBack();
  await page.getByLabel("Title or composer").fill("");
  await page.getByText("50 pieces").waitFor();
});

pageTest("a recording is played from its file", "collection", async (page) => {
  await page.getByLabel("Title or composer").fill("hum");
  await page.getByRole("link", { name: "hum", exact: true }).click();
  const [response] = await Promise.all([page.waitForResponse(/\/audio/), press(page, "Play")]);
  assert.ok(response.ok());
});

pageTest("a piece shows its phrases and repeats", "piece/2", async (page) => {
  await page.locator(".score .note").first().waitFor();
  await page.getByRole("button", { name: /^bars/ }).last().click();
  await page.locator(".score .note.matched").first().waitFor();
});

pageTest("a pattern is learnt, accepted and exported", "patterns", async (page) => {
  await press(page, "Learn from the collection");
  await press(page, "Accept");
  await page.getByText("accepted by you").waitFor();
  await page.locator(".pattern .score .note").last().waitFor();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Export" }).click(),
  ]);
  assert.match(readFileSync(await download.path(), "utf8"), /rhythm/);
});

pageTest("a transcription is changed and downloaded", "transcribe", async (page) => {
  await choose(page, "performance.mid");
  await page.getByLabel("Metre").fill("6/8");
  await page.keyboard.press("Tab");
  await page.getByText(/bars of 6\/8/).waitFor();
  await page.getByLabel("Metre").fill("3/4");
  await page.keyboard.press("Tab");
  await page.getByText(/bars of 3\/4/).waitFor();
  await page.locator(".score .note").first().waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download MusicXML")]);
  assert.match(readFileSync(await download.path(), "utf8"), /<score-partwise[^]*<beats>3<\/beats>/);
});

pageTest("an alignment colours its wrong and missed notes", "align", async (page) => {
  await choose(page, "performance.mid", 1);
  await page.getByText(/notes of “Minuet in G”/).waitFor();
  await page.locator(".score .note.wrong").waitFor();
  await page.locator(".score .note.missed").waitFor();
  assert.ok(await page.locator(".curves").evaluate((image) => image.naturalWidth > 0));
});
