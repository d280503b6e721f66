// Usage: node verovio_convert.mjs VEROVIO_FOLDER OUT_FOLDER mid|mei|pae SCORE...
// Has Verovio write each score to OUT_FOLDER/N.mid and so on, counting from 0. One that it cannot open gets no file.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [folder, out, kind, ...scores] = process.argv.slice(2);
const load = (name) => import(pathToFileURL(path.resolve(folder, "dist", name)));
const { VerovioToolkit } = await load("verovio.mjs");
const module = await (await load("verovio-module-hum.mjs")).default();

scores.forEach((score, index) => {
  const toolkit = new VerovioToolkit(module);
  toolkit.setOptions({ breaks: "none" });
  const bytes = fs.readFileSync(score);
  const zipped = bytes.subarray(0, 2).toString() === "PK";
  if (zipped ? toolkit.loadZipDataBase64(bytes.toString("base64")) : toolkit.loadData(bytes.toString())) {
    const writers = {
      mid: () => Buffer.from(toolkit.renderToMIDI(), "base64"),
      mei: () => toolkit.getMEI(),
      pae: () => toolkit.renderToPAE(),
    };
    fs.writeFileSync(path.join(out, `${index}.${kind}`), writers[kind]());
  }
  toolkit.destroy();
});
