// Taillard's flow shops with their published optima, chosen by how long one core takes.

/** Well under a second. */
export const QUICK = { name: "ta011", optimum: 1582 };
/** A few seconds. */
export const SHORT = { name: "ta030", optimum: 2178 };
/** Long enough, for tabs at a crawl, that a test can do its mischief in mid-run. */
export const MEDIUM = { name: "ta029", optimum: 2237, seed: 1923497586, machines: 20 };
/** Long enough for native peers to come and go. */
export const LONG = { name: "ta022", optimum: 2099 };
/** Minutes for tabs on a small share, which work on it but are not meant to finish. */
export const HARD = { name: "ta023" };
/** It never ends. */
export const ENDLESS = { name: "ta051" };

/** The least CPU share. Tabs keep to it until Tab.proves. */
export const CRAWL = { share: 5 };

/** The job order's makespan, from Taillard's generator and nothing of Coppice's. */
export function makespan(order, { seed, machines }) {
  let state = seed;
  const times = Array.from({ length: machines }, () =>
    order.map(() => {
      state = (state * 16807) % 2147483647;
      return 1 + Math.floor((state / 2147483647) * 99);
    }),
  );
  const free = times.map(() => 0);
  for (const job of order) {
    for (const k of free.keys()) free[k] = Math.max(free[k], free[k - 1] ?? 0) + times[k][job - 1];
  }
  return free.at(-1);
}
