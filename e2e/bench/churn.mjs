// Has a tab and a native peer solve a job, while by turns one of them is killed and replaced every
// five seconds. Prints the result, with the number of kills and the nodes of the killed tabs.
// Usage: node e2e/bench/churn.mjs INSTANCE [flags of coppice solve]
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { chromiumOptions } from "../support/browsers.mjs";
import { isolateSelf } from "../support/network.mjs";
import { Swarm } from "../support/swarm.mjs";

await isolateSelf();
const browser = await chromium.launch(chromiumOptions());
const swarm = new Swarm(browser);
try {
  const { link, process: host } = await swarm.solve(...process.argv.slice(2));
  let tab = await swarm.tab(link);
  let native = swarm.join(link);
  const figures = { killed: 0, tab_nodes: 0 };
  const ended = host.result();
  const replaceOne = async () => {
    if (figures.killed++ % 2 === 0) {
      figures.tab_nodes += await tab.figure("my-nodes");
      await tab.crash();
      tab = await swarm.tab(link);
    } else {
      await native.kill();
      native = swarm.join(link);
    }
  };
  // A tab that opens as the job ends cannot start, so the end of the job cuts a turn short.
  const turn = () => sleep(5000, null, { ref: false }).then(replaceOne);
  let result;
  while (!result) result = await Promise.race([ended, turn()]);
  console.log(JSON.stringify({ ...result, ...figures }));
} finally {
  await swarm.close();
  await browser.close();
}
process.exit(0);
