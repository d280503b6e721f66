// The worker that runs Verovio. It answers each message, in order, with the pages as SVG.

const LAYOUT = {
  adjustPageHeight: true,
  pageHeight: 6000,
  header: "none",
  footer: "none",
  smuflTextFont: "none",
  pageMarginLeft: 30,
  pageMarginRight: 10,
  pageMarginTop: 10,
  pageMarginBottom: 10,
  spacingStaff: 8,
  lyricWordSpace: 2.5,
  systemMaxPerPage: 1, // so that a printer can break the page between any two
  expandNever: true,
};

const toolkit = (async () => {
  const [{ default: createModule }, verovio] = await Promise.all(
    ["./verovio-module.mjs", "./verovio.mjs"].map((name) => import(name)),
  );
  const module = await createModule();
  verovio.enableLog(verovio.LOG_OFF, module);
  return new verovio.VerovioToolkit(module);
})();

addEventListener("message", async ({ data }) => {
  try {
    const engraver = await toolkit;
    engraver.setOptions({ ...LAYOUT, ...data.options });
    const pages = engraver.loadData(data.musicxml) ? engraver.getPageCount() : 0;
    postMessage(Array.from({ length: pages }, (_, page) => engraver.renderToSVG(page + 1)));
  } catch {
    postMessage([]);
  }
});
