// Tests of several minutes each. They run when COPPICE_LONG=1.
import { setTimeout as sleep } from "node:timers/promises";
import { launchRealisticChromium } from "./support/browsers.mjs";
import { eventually, expect, onlyInLongRuns, test } from "./support/fixtures.mjs";
import { CRAWL, ENDLESS } from "./support/instances.mjs";
import { tabMegabytes } from "./support/usage.mjs";

test.beforeEach(() => {
  onlyInLongRuns();
  test.setTimeout(40 * 60_000);
});

function countChannels() {
  window.opened = 0;
  const create = RTCPeerConnection.prototype.createDataChannel;
  RTCPeerConnection.prototype.createDataChannel = function (...args) {
    const channel = create.apply(this, args);
    channel.addEventListener("open", () => window.opened++);
    return channel;
  };
}

test("a tab that has seen 600 peers come and go accepts the next", async ({ swarm }) => {
  const { link } = await swarm.signald(ENDLESS.name);
  const tab = await swarm.tab(link, CRAWL, { before: (page) => page.addInitScript(countChannels) });
  const opened = () => tab.page.evaluate(() => window.opened);
  const batch = 4;
  for (let seen = 0; seen < 600; seen += batch) {
    const before = await opened();
    const visitors = Array.from({ length: batch }, () =>
      swarm.coppice("join", link, "--threads", "0"),
    );
    await eventually(opened).toBeGreaterThanOrEqual(before + batch);
    await Promise.all(visitors.map((visitor) => visitor.kill("SIGINT")));
  }
  await eventually(() => tab.figure("direct")).toBe(0);
  const next = await swarm.tab(link, CRAWL);
  await Promise.all([tab.reaches("direct", 1), next.works(), tab.works()]);
});

test("memory stays flat, and under 100 MB, with one worker", async ({ swarm }) => {
  test.skip(process.platform !== "linux", "it reads /proc");
  const { link } = await swarm.signald(ENDLESS.name);
  const browser = await launchRealisticChromium();
  swarm.onClose(() => browser.close());
  const tab = await (await swarm.visit(await browser.newPage(), link)).start({ share: 25 });
  const session = await browser.target().createCDPSession();
  const peaks = [];
  for (let minute = 0; minute < 25; minute++) {
    let peak = 0;
    for (let sample = 0; sample < 12; sample++) {
      await sleep(5000);
      peak = Math.max(peak, await tabMegabytes(session));
    }
    peaks.push(Math.round(peak));
  }
  console.log(`Peak megabytes in each minute: ${peaks.join(", ")}`);
  await tab.works();
  expect(Math.max(...peaks)).toBeLessThan(100);
  // The browser's own heaps take about ten minutes to settle.
  expect(Math.min(...peaks.slice(22)) - Math.max(...peaks.slice(10, 13))).toBeLessThan(5);
});
