// Has one Web Worker alone solve a job, and prints its result with the size of the page's download.
// Usage: node e2e/bench/tab.mjs INSTANCE [flags of coppice solve]
import { chromium } from "@playwright/test";
import { chromiumOptions } from "../support/browsers.mjs";
import { isolateSelf } from "../support/network.mjs";
import { Swarm } from "../support/swarm.mjs";

if (process.argv.length < 3) {
  console.error("Usage: node e2e/bench/tab.mjs INSTANCE [flags of coppice solve]");
  process.exit(2);
}
await isolateSelf();
const browser = await chromium.launch(chromiumOptions());
const swarm = new Swarm(browser);
try {
  const { link } = await swarm.solve(...process.argv.slice(2));
  const tab = await swarm.tab(link);
  await tab.page.locator("#download:visible, #status[data-tone=bad]").waitFor({ timeout: 0 });
  if (await tab.page.locator("#download").isHidden()) throw new Error(await tab.status());
  console.log(
    JSON.stringify({ ...(await tab.result()), download_bytes: await tab.downloadBytes() }),
  );
} finally {
  await swarm.close();
  await browser.close();
}
