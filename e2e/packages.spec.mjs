// The ways in which Coppice reaches people outside a checkout. Each has to serve the page.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, onlyInLongRuns, test } from "./support/fixtures.mjs";

const MODULE = "github.com/coppice-project/coppice";
const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));
const SHARE = ["--share", "--listen", "127.0.0.1:0", "--threads", "0", "--json"];
/** Compiling everything afresh, for this machine and for browsers, while it is busy. */
const BUILDS_MS = 1_800_000;

async function run(cwd, [program, ...args], env = {}) {
  const options = { cwd, env: { ...process.env, ...env } };
  return (await promisify(execFile)(program, args, options)).stdout.trim();
}

/** Starts a program that prints a link, and has one tab prove the optimum by itself. */
async function tabProves(swarm, objective, [program, ...args], env) {
  const started = swarm.run(program, args, { cwd: swarm.folder, env });
  const tab = await swarm.tab(await started.link());
  await tab.proves(objective);
  await tab.close();
  return started;
}

async function sharedAndProven(swarm, objective, program, instance, env) {
  const solver = await tabProves(swarm, objective, [program, "solve", instance, ...SHARE], env);
  expect(await solver.result()).toMatchObject({ status: "optimal", objective, local_nodes: 0 });
  expect(await solver.exited).toBe(0);
  return solver;
}

test("a user's own module has a tab solve its problem, and a panic stops the job", async ({
  swarm,
}) => {
  test.setTimeout(BUILDS_MS);
  const folder = join(swarm.folder, "golomb");
  mkdirSync(folder);
  // Nine marks are made to panic, deep in the tree.
  const source = readFileSync(join(CHECKOUT, "examples/golomb/main.go"), "utf8");
  const planted = source.replace(
    /Expand\(.*\{\n/,
    '$&if s.marks == 9 && len(s.path) == 6 { panic("planted fault") }\n',
  );
  writeFileSync(join(folder, "main.go"), planted);
  // There is no network here, so the checkout's sums stand in for `go mod tidy`.
  cpSync(join(CHECKOUT, "go.sum"), join(folder, "go.sum"));
  const env = { GOFLAGS: "-mod=mod", GOPROXY: "off", COPPICE_CACHE: join(swarm.folder, "cache") };
  await run(folder, ["go", "mod", "init", "example.com/golomb"], env);
  await run(folder, ["go", "mod", "edit", `-replace=${MODULE}=${CHECKOUT}`], env);
  await run(folder, ["go", "build"], env);
  const golomb = join(folder, "golomb");

  const first = await sharedAndProven(swarm, 34, golomb, swarm.file("eight", "8\n"), env);
  expect(first.stderr).toContain("compiling for browsers");

  const second = swarm.run(golomb, ["solve", swarm.file("nine", "9\n"), ...SHARE], { env });
  const tab = await swarm.tab(await second.link());
  await tab.says(/planted fault/);
  expect(await tab.status()).not.toContain("optimal");
  expect(await second.result()).toMatchObject({ status: "stopped" });
  expect(await second.exited).toBe(1);
  expect(second.stderr).toContain("planted fault");
  expect(second.stderr).not.toContain("compiling for browsers");
});

test("the Linux archive needs neither Go nor Node", async ({ swarm }) => {
  onlyInLongRuns();
  test.skip(process.platform !== "linux", "it runs the archive's programs");
  test.setTimeout(BUILDS_MS);
  const dist = join(swarm.folder, "dist");
  const platform = `linux/${await run(CHECKOUT, ["go", "env", "GOARCH"])}`;
  await run(CHECKOUT, ["go", "run", "./internal/dist", "-out", dist, platform]);
  const [sum, archive] = readFileSync(join(dist, "SHA256SUMS"), "utf8").trim().split(/\s+/);
  const hash = createHash("sha256").update(readFileSync(join(dist, archive)));
  expect(hash.digest("hex")).toBe(sum);
  await run(dist, ["tar", "xzf", archive]);
  const unpacked = join(dist, archive.replace(".tar.gz", ""));

  const bare = { PATH: "", HOME: swarm.folder };
  const solver = await sharedAndProven(swarm, 1582, join(unpacked, "coppice"), "ta011", bare);
  expect((await solver.result()).kernel).toBe("simd");
  const signald = [join(unpacked, "signald"), "ta012", "--listen", "127.0.0.1:0", "--data", "data"];
  await tabProves(swarm, 1659, signald, bare);
  expect(readFileSync(join(unpacked, "NOTICES.txt"), "utf8")).toContain("github.com/pion/webrtc");
});

test("go install from a git URL gives a program that builds its own page", async ({ swarm }) => {
  onlyInLongRuns();
  test.setTimeout(BUILDS_MS);
  const origin = join(swarm.folder, "origin.git");
  await run(swarm.folder, ["git", "clone", "--quiet", "--bare", CHECKOUT, origin]);
  // A commit's own version is true wherever it came from, so it may stay in the module cache.
  const commit = await run(origin, ["git", "rev-parse", "HEAD"]);
  const env = {
    // The go command as it is installed, without the Makefile's toolchain and experiment.
    GOTOOLCHAIN: "local",
    GOEXPERIMENT: "",
    GOBIN: join(swarm.folder, "bin"),
    COPPICE_CACHE: join(swarm.folder, "cache"),
    GOPROXY: "off",
    GOSUMDB: "off",
    GONOPROXY: MODULE,
    GIT_ALLOW_PROTOCOL: "file",
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: `url.${pathToFileURL(origin)}.insteadOf`,
    GIT_CONFIG_VALUE_0: `https://${MODULE}`,
  };
  await run(swarm.folder, ["go", "install", `${MODULE}/cmd/coppice@${commit}`], env);
  const coppice = join(env.GOBIN, "coppice");

  expect(await run(swarm.folder, [coppice, "version"])).toMatch(/^coppice v\d.*scalar/);
  const solver = await sharedAndProven(swarm, 1582, coppice, "ta011", env);
  expect(solver.stderr).toContain("this is a scalar build");
});
