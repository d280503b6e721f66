// The page in headless Chromium, against a server of its own. With SCREENSHOTS=FOLDER it also saves each view.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, before, test } from "node:test";

import axe from "axe-core";
import { chromium } from "playwright-core";

const binary = resolve(process.env.MUSICBLAST ?? "build/musicblast");
const folder = mkdtempSync(join(tmpdir(), "musicblast-page-"));
const file = (name) => join(folder, name);
const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const REAL_HUM = join(process.env.MUSICBLAST_DATA ?? "", "search/hum-audio/q0001.wav"); // of song 00020
const PHONE = { width: 390, height: 664 };
const running = [];
let browser, url;

async function serve(...words) {
  const server = spawn(binary, ["serve", "--port", "0", "--format", "json", ...words], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  running.push(() => server.kill());
  return JSON.parse(await once(server.stdout, "data")).url;
}

async function launch(microphone) {
  const launched = await chromium.launch({
    executablePath:
      process.env.CHROMIUM ??
      execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"]).toString().trim(),
    args: [
      "--disable-quic",
      "--use-fake-device-for-media-stream",
      `--use-file-for-fake-audio-capture=${microphone}%noloop`,
    ],
  });
  running.push(() => launched.close());
  return launched;
}

before(async () => {
  execFileSync("python3", ["-B", "tests/page/inputs.py", binary, folder, MARKUP], {
    env: { ...process.env, PYTHONPATH: "scripts" },
  });
  execFileSync(binary, ["index", "--db", file("a.db"), "corpora/resources/starter.abc", file("book.abc")]);
  url = await serve("--db", file("a.db"));
  browser = await launch(file("hum.wav"));
});

after(async () => {
  for (const stop of running) await stop();
  rmSync(folder, { recursive: true });
});

// Each test must also leave the console clean, ask no other host, and pass axe in both colour schemes and widths.
function pageTest(name, view, steps, { permissions = ["microphone"], refusals = 0 } = {}) {
  test(name, async () => {
    const context = await browser.newContext({ permissions, viewport: { width: 1100, height: 800 } });
    const page = await context.newPage();
    page.setDefaultTimeout(Number(process.env.TIMEOUT_MS ?? 60_000));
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
const isInView = (locator) =>
  locator.evaluate(
    (element) => element.getBoundingClientRect().top >= 0 && element.getBoundingClientRect().bottom <= innerHeight,
  );
const choose = (page, names, index = 0) =>
  page.locator("input[type=file]").nth(index).setInputFiles([names].flat().map(file));

pageTest("a session is a strip that plays from its tunes", "search", async (page) => {
  await tab(page, "Session");
  await choose(page, "hum.wav", 1);
  const tune = page.locator(".strip button");
  assert.match(await tune.textContent(), /Greensleeves/);
  await tune.click();
  await page.locator(".strip button[aria-pressed=true]").waitFor();
});

pageTest("a hum through the microphone stops by itself on its tune", "search", async (page) => {
  await press(page, "Start humming");
  await page.waitForFunction(() => document.querySelector("meter").value > -40);
  assert.equal(await firstHit(page), "Greensleeves");
  await page.getByRole("button", { name: "Start humming" }).waitFor();
  assert.match(page.url(), /#search\?notes=.*heard=hum/);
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
  await page.locator(".live h3, .hit h3").first().waitFor();
  const key = page.getByRole("button", { name: "F sharp 4" });
  assert.match(await key.evaluate((element) => getComputedStyle(element, "::after").content), /F♯/);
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

pageTest("a melody that borrows a phrase gets a map of where", "search", async (page) => {
  await tab(page, "Type");
  const own = "A3 F#4 Bb3 C#4 G#3 D5 Eb4 B3 F4 A#4 C#5 G3";
  await page
    .getByLabel("The tune")
    .fill(`${own} E4 E4 F4 G4 G4 F4 E4 D4 C4 C4 D4 E4 E4 D4 D4 E4 E4 F4 G4 G4 F4 E4 D4 C4`);
  await page.keyboard.press("Enter");
  await page
    .locator(".query-map", { hasText: "Ode to Joy" })
    .getByText(/your notes 13–36 as its bars 1/)
    .waitFor();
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
    await page.locator(".drop:visible").dispatchEvent("drop", { dataTransfer });
    assert.equal(await firstHit(page), "Minuet in G");
  },
  { refusals: 1 },
);

pageTest("an added title full of markup shows as text", "collection", async (page) => {
  await page.getByText("Add files").click();
  await choose(page, ["markup.abc", "hum.wav"]);
  await page.getByText("Added 2 pieces.").waitFor();
  await page.getByLabel("Title, lyrics").fill("onerror");
  await page.getByRole("link", { name: MARKUP }).click();
  await page.getByRole("heading", { name: MARKUP }).waitFor();
  await page.locator(".score .note").first().waitFor();
  await page.getByText("Lyrics").click();
  await page.locator(".lyrics").getByText("<b>sung</b>").waitFor();
  await page.locator(".score").getByText("<b>sung</b>").waitFor();
  await page.getByText("Remarks").click();
  await page.getByText("javascript://%0Aalert(1)").waitFor();
  await page.getByRole("link", { name: 'https://example.org/"><b>a</b>' }).waitFor();
  assert.equal(await page.locator("main img, main b, a[href^=javascript]").count(), 0);
  await page.goBack();
  await page.getByLabel("Title, lyrics").fill("");
  await page.getByText("53 pieces").waitFor();
  await page.getByRole("link", { name: "Search" }).click();
  await page.getByText("Searching 53 pieces").waitFor();
});

pageTest("a recording is played from its file", "collection", async (page) => {
  await page.getByLabel("Title, lyrics").fill("hum");
  await page.getByRole("link", { name: "hum", exact: true }).click();
  const [response] = await Promise.all([page.waitForResponse(/\/audio/), press(page, "Play")]);
  assert.ok(response.ok());
});

pageTest(
  "a hit opens as written, with its match, and is played, copied and saved",
  "search?notes=[K:Edor]BABc dAFD|E2BE dEBE&book=first",
  async (page) => {
    await page.getByRole("link", { name: "Drowsy Maggie" }).first().click();
    await page.getByRole("heading", { name: "Drowsy Maggie", level: 1 }).waitFor();
    await page.locator(".score .note.matched").first().waitFor();
    assert.equal(await page.locator(".score .note.matched").count(), 15);
    assert.equal(await page.locator(".score .measure").count(), 8);
    await page.locator(".score .harm").getByText("Em").first().waitFor();
    await page.getByRole("link", { name: "https://example.org/maggie" }).waitFor();

    await page.evaluate(() => {
      const start = OscillatorNode.prototype.start;
      window.struck = [];
      OscillatorNode.prototype.start = function (at) {
        window.struck.push([at, 69 + 12 * Math.log2(this.frequency.value / 440)]);
        start.call(this, at);
      };
    });
    await page.getByLabel("Tempo %").fill("400");
    await page.getByLabel("Transpose").fill("2");
    await page.getByLabel("Loop").check();
    await page.setViewportSize({ width: 1100, height: 300 });
    await page
      .getByRole("button", { name: /^bars 1–4 \(2nd time\)/ })
      .last()
      .click();
    await page.locator(".cursor").waitFor();
    assert.ok(await isInView(page.locator(".score .note.matched").first()));
    await page.waitForFunction(() => window.struck.length > 40); // the passage has about 30 notes
    const [[firstAt, pitch], [secondAt]] = await page.evaluate(() => window.struck);
    assert.deepEqual([Math.round(pitch), (secondAt - firstAt).toFixed(3)], [66, "0.125"]);
    await press(page, "Stop");
    await press(page, "Add to the pattern library");
    await page.getByText("It is in the library").waitFor();

    await press(page, "Copy ABC");
    await page.getByText("on the clipboard").waitFor();
    assert.match(await page.evaluate(() => navigator.clipboard.readText()), /K:Edor\n\|: "Em"E2 ?BE[^]*:\|/);
    await page.getByLabel("Format").selectOption("MIDI");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    assert.match(readFileSync(await download.path(), "latin1"), /^MThd/);
    await page.emulateMedia({ media: "print" });
    assert.deepEqual(
      [await page.locator(".toolbar").isVisible(), await page.locator("div.score").isVisible()],
      [false, true],
    );
    await page.emulateMedia({ media: "screen" });
  },
  { permissions: ["clipboard-read", "clipboard-write"] },
);

pageTest("one box takes degrees and ABC, and a search has a history", "search", async (page) => {
  await tab(page, "Type");
  await page.getByLabel("The tune").fill("1 1 5 5 6 6 5");
  await page.getByText("Read as scale degrees").waitFor();
  await page.locator(".understood .note").nth(6).waitFor();
  await page.keyboard.press("Enter");
  assert.match(await firstHit(page), /Twinkle/);
  await page.getByLabel("The tune").fill("X:1\nK:Edor\nE2BE dEBE|E2BE AFDF|");
  await page.keyboard.press("Enter");
  await page.getByText("Read as ABC").waitFor();
  await page.getByText("2 more settings of this tune").waitFor();
  await page.getByText("Filters and options").click();
  await page.getByLabel("Tune type").fill("hornpipe");
  await page.keyboard.press("Tab");
  await page.getByText("The best match is “Drowsy Copy”").waitFor();
  await page.goBack();
  await page.goBack();
  await page.locator(".hit h3").first().getByText("Twinkle").waitFor();
  await press(page, "More results");
  await page.locator(".hit").nth(9).waitFor();
  await page.reload();
  assert.match(await firstHit(page), /Twinkle/);
  assert.equal(await page.locator(".history a").count(), 3);
});

pageTest("the collection is filtered, its families aligned, and a piece removed", "families", async (page) => {
  await page.locator(".family", { hasText: "Drowsy Maggie" }).getByRole("link", { name: "Align them" }).click();
  await page.locator(".score .note.differing").first().waitFor();
  assert.equal(await page.locator(".score .measure").first().locator(".staff").count(), 3);
  await page.getByRole("link", { name: "Collection" }).click();
  await page.getByRole("link", { name: "Duplicates" }).click();
  await page.getByRole("link", { name: "Drowsy Copy" }).waitFor();
  await page.getByRole("link", { name: "Pieces" }).click();
  await page.getByLabel(/^Key/).selectOption("E dorian (3)");
  await page.getByText("3 pieces", { exact: true }).waitFor();
  await page.getByLabel("Sort by").selectOption("Book");
  await page.locator(".entry").first().getByText("First Book").waitFor();
  await page.locator(".entry .score .note").first().waitFor();
  page.once("dialog", (dialog) => dialog.accept());
  await press(page, "Remove Drowsy Copy");
  await page.getByText("2 pieces", { exact: true }).waitFor();
});

test("without TLS a phone is offered its own recorder, and the first hit is in view", async () => {
  const page = await browser.newPage({ viewport: PHONE, hasTouch: true });
  await page.addInitScript(() => Object.defineProperty(window, "isSecureContext", { value: false }));
  await page.goto(url);
  await page.locator("input[capture]").setInputFiles(file("hum.wav"));
  await page.locator(".hit h3").first().waitFor();
  for (const way of ["Hum", "Tap", "Play", "Type"]) {
    await tab(page, way);
    assert.ok(await isInView(page.locator(".hit h3").first()), way);
  }
  assert.equal(await page.evaluate(() => scrollY), 0);
  await page.close();
});

test("a real hum over TLS stops on its song", { skip: !existsSync(REAL_HUM) && "needs MUSICBLAST_DATA" }, async () => {
  const songs = join(process.env.MUSICBLAST_DATA, "collections/hum-songs");
  execFileSync(binary, ["index", "--db", file("songs.db"), songs], { stdio: "ignore" });
  const address = await serve("--db", file("songs.db"), "--tls", "--token", "0123456789abcdef");
  const page = await (
    await launch(REAL_HUM)
  ).newPage({ viewport: PHONE, permissions: ["microphone"], ignoreHTTPSErrors: true });
  await page.goto(address);
  await press(page, "Start humming");
  await page.locator(".hit").first().getByText("00020.mid").waitFor({ timeout: 60_000 });
  assert.ok(await isInView(page.locator(".hit h3").first()));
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
  await press(page, "Play the performance");
  await page.locator(".score .note.sounding").first().waitFor();
  assert.ok(await page.locator(".curves").evaluate((image) => image.naturalWidth > 0));
});
