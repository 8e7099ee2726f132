import { existsSync } from "node:fs";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import { Swarm } from "./swarm.mjs";

export { eventually } from "./tab.mjs";
export { expect };

/** Adds the fixture swarm. A fault in any of its tabs fails the test. */
export const test = base.extend({
  swarm: async ({ browser }, use, info) => {
    const swarm = new Swarm(browser);
    await use(swarm);
    await swarm.close();
    if (info.status !== info.expectedStatus) {
      for (const { command, stderr } of swarm.processes) {
        console.log(`--- ${command}\n${stderr.slice(-2000)}`);
      }
    }
    expect(swarm.faults).toEqual([]);
  },
});

/** The path of a public instance file. Without the folder that holds them, the test is skipped. */
export function publicInstance(name) {
  const path = join(process.env.COPPICE_INSTANCES ?? "", name);
  test.skip(
    !process.env.COPPICE_INSTANCES || !existsSync(path),
    `COPPICE_INSTANCES has no ${name}`,
  );
  return path;
}

export function onlyInLongRuns() {
  test.skip(process.env.COPPICE_LONG !== "1", "set COPPICE_LONG=1");
}
