// Measures what the page costs a volunteer, and how fast it obeys. It needs Linux and a quiet machine.
// Usage: node e2e/bench/page.mjs [SECONDS for each CPU figure]
import { setTimeout as sleep } from "node:timers/promises";
import { launchRealisticChromium } from "../support/browsers.mjs";
import { isolateSelf } from "../support/network.mjs";
import { Swarm } from "../support/swarm.mjs";
import { cpuSeconds, tabMegabytes } from "../support/usage.mjs";

const seconds = Number(process.argv[2] ?? 20);

/** Notes when a button was pressed, and when a worker got an order or gave a result after that. */
function timeWorkers() {
  window.times = {};
  addEventListener(
    "click",
    () => Object.assign(window, { times: { click: performance.now() } }),
    true,
  );
  window.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener("message", ({ data }) => {
        if (!data?.result) return;
        window.times.lastResult = performance.now();
        window.times.firstResult ??= window.times.lastResult;
      });
    }
  };
}

await isolateSelf();
const browser = await launchRealisticChromium();
const swarm = new Swarm();
try {
  const session = await browser.target().createCDPSession();
  const percentOfCore = async () => {
    const before = await cpuSeconds(session);
    await sleep(seconds * 1000);
    const after = await cpuSeconds(session);
    const percent = (part) => +((100 * (after[part] - before[part])) / seconds).toFixed(1);
    return { worker: percent("workers"), rest_of_browser: percent("rest") };
  };
  const page = await browser.newPage();
  await page.setViewport({ width: 1280, height: 1000 });
  await page.evaluateOnNewDocument(timeWorkers);
  const tab = await swarm.visit(page, (await swarm.signald("ta023")).link);
  const sinceClick = (event) =>
    page.evaluate((name) => Math.round(window.times[name] - window.times.click), event);
  await sleep(5000);
  const figures = { cpu_percent_before_start: await percentOfCore() };

  await tab.start({ share: 25 });
  await tab.works();
  figures.ms_from_start_to_first_result = await sinceClick("firstResult");
  await sleep(10_000);
  figures.cpu_percent_visible_at_25 = await percentOfCore();
  await (await browser.newPage()).bringToFront();
  await sleep(3000);
  figures.cpu_percent_hidden_at_25 = await percentOfCore();

  await page.bringToFront();
  await page.click("#go");
  await sleep(3000);
  figures.ms_from_pause_to_last_result = await sinceClick("lastResult");
  figures.tab_megabytes = Math.round(await tabMegabytes(session));
  figures.download_bytes = await tab.downloadBytes();
  console.log(JSON.stringify(figures, null, 2));
} finally {
  await swarm.close();
  await browser.close();
}
