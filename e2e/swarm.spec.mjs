// Whole proofs by tabs and native peers, while things around them die.
import { eventually, expect, test } from "./support/fixtures.mjs";
import { CRAWL, LONG, MEDIUM, makespan } from "./support/instances.mjs";

/** Tabs that are all linked directly, and have all done some work. */
async function crew(swarm, link, size) {
  const tabs = await Promise.all(Array.from({ length: size }, () => swarm.open(link)));
  await Promise.all(tabs.map((tab, i) => tab.start({ ...CRAWL, name: `tab ${i}` })));
  for (const tab of tabs) {
    await tab.reaches("direct", size - 1);
    await tab.works();
  }
  return tabs;
}

test("tabs alone prove an optimum, with signald computing nothing", async ({ swarm }) => {
  const server = await swarm.signald(MEDIUM.name);
  const tabs = await crew(swarm, server.link, 2);
  await eventually(() => server.firstJob()).toMatchObject({ peers: 2, workers: 2 });
  await Promise.all(tabs.map((tab) => tab.proves(MEDIUM.optimum)));

  const results = await Promise.all(tabs.map((tab) => tab.result()));
  for (const { status, objective, bound, solution } of results) {
    expect([status, objective, bound]).toEqual(["optimal", MEDIUM.optimum, MEDIUM.optimum]);
    expect(new Set(solution).size).toBe(20);
    expect(makespan(solution, MEDIUM)).toBe(MEDIUM.optimum);
  }
  await eventually(() => server.firstJob()).toMatchObject({
    status: "optimal",
    objective: MEDIUM.optimum,
  });
  const { nodes } = await server.firstJob();
  expect(nodes).toBeLessThanOrEqual(results[0].local_nodes + results[1].local_nodes);
});

test("tabs and native peers come and go all through a run", async ({ swarm }) => {
  const { link } = await swarm.signald(LONG.name);
  const [witness, closing, crashing] = await crew(swarm, link, 3);
  const credited = (name) => eventually(() => witness.credit(name)).toBeGreaterThan(0);
  await credited("tab 1");
  await closing.close();

  const killed = swarm.join(link, "--name", "killed").crawl();
  await credited("killed");
  expect(await killed.kill("SIGKILL")).toBe("SIGKILL");
  await credited("tab 2");
  await crashing.crash();

  const late = await swarm.tab(link, { ...CRAWL, name: "late" });
  await late.works();
  await witness.says(/^Working/);
  const last = swarm.join(link);
  await Promise.all([witness, late].map((tab) => tab.proves(LONG.optimum)));
  const result = await last.result();
  expect(result).toMatchObject({ status: "optimal", objective: LONG.optimum });
  expect(result.local_nodes).toBeGreaterThan(0);
  expect(await last.exited).toBe(0);
});

test("signald is killed mid-run, and the tabs finish over data channels", async ({ swarm }) => {
  const server = await swarm.signald(MEDIUM.name);
  const tabs = await crew(swarm, server.link, 3);
  await server.process.kill();
  for (const tab of tabs)
    await tab.says(/server is away, but this tab is still working, with the other/);
  const before = await tabs[0].figure("my-nodes");

  // One that does nothing more can only hear of the end from the others.
  await tabs[2].page.getByRole("button", { name: "Pause" }).click();
  await Promise.all(tabs.map((tab) => tab.proves(MEDIUM.optimum)));
  expect(await tabs[0].figure("my-nodes")).toBeGreaterThan(before);
});

test("all but one tab die, signald too, and that tab finishes", async ({ swarm }) => {
  const server = await swarm.signald(MEDIUM.name);
  const [survivor, ...doomed] = await crew(swarm, server.link, 3);
  await Promise.all([server.process.kill(), ...doomed.map((tab) => tab.crash())]);
  await survivor.says(/server is away/);
  await survivor.proves(MEDIUM.optimum);
  expect(makespan((await survivor.result()).solution, MEDIUM)).toBe(MEDIUM.optimum);
});

test("every tab closes, and a new one carries on from signald's table", async ({ swarm }) => {
  // Under this cutoff every run searches nearly the same tree, so node counts can be compared.
  const cutoff = String(MEDIUM.optimum + 1);
  const alone = swarm.coppice("solve", MEDIUM.name, "--cutoff", cutoff, "--threads", "1", "--json");
  const whole = (await alone.result()).nodes;
  const server = await swarm.signald();
  const { link } = await server.submit({ builtin: MEDIUM.name, cutoff });

  const tabs = await crew(swarm, link, 2);
  for (const tab of tabs) await tab.give({ share: 10 });
  await eventually(async () => (await server.firstJob()).nodes, 180_000).toBeGreaterThan(
    0.3 * whole,
  );
  await Promise.all(tabs.map((tab) => tab.close()));
  await eventually(() => server.firstJob()).toMatchObject({ state: "running", peers: 0 });

  const heir = await swarm.tab(link);
  await heir.proves(MEDIUM.optimum);
  const { local_nodes: nodes } = await heir.result();
  expect(nodes).toBeGreaterThan(0);
  expect(nodes).toBeLessThan(0.8 * whole);
});

test("with WebRTC blocked, the job finishes through the relay", async ({ swarm }) => {
  const { link } = await swarm.signald(MEDIUM.name);
  const blocks = [
    // As extensions do.
    () => delete window.RTCPeerConnection,
    // As firewalls do: signalling works, but no path is ever found.
    () => {
      window.RTCPeerConnection = class extends RTCPeerConnection {
        constructor() {
          super({ iceTransportPolicy: "relay" });
        }
      };
    },
  ];
  const tabs = await Promise.all(
    [0, 1, 1].map((i) =>
      swarm.tab(link, CRAWL, { before: (page) => page.addInitScript(blocks[i]) }),
    ),
  );
  for (const tab of tabs) {
    await tab.reaches("relayed", 2);
    await tab.says(/relayed through the server/);
    await tab.works();
    expect(await tab.figure("direct")).toBe(0);
  }
  await Promise.all(tabs.map((tab) => tab.proves(MEDIUM.optimum)));
});
