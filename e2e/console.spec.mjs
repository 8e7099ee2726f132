// The organiser's console.
import { expectAccessible, expectNoSidewaysScroll, HOSTILE } from "./support/accessibility.mjs";
import { expect, test } from "./support/fixtures.mjs";
import { CRAWL, ENDLESS } from "./support/instances.mjs";
import { TOKEN } from "./support/swarm.mjs";
import { downloadedJSON } from "./support/tab.mjs";

async function drop(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([fileName, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], fileName));
      return transfer;
    },
    [name, content],
  );
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

test("the console opens only to the admin token", async ({ swarm }) => {
  const server = await swarm.signald(ENDLESS.name);
  const { page } = await swarm.open(`${server.url}console.html`);
  const signIn = async (token) => {
    await page.getByLabel("Admin token").fill(token);
    await page.keyboard.press("Enter");
  };
  await signIn(server.link.split("#")[1]);
  await expect(page.getByRole("alert")).toContainText(/token/);
  await expect(page.getByRole("article")).toHaveCount(0);
  await expectAccessible(page);

  await signIn(TOKEN);
  await expect(page.getByRole("article")).toContainText(ENDLESS.name);
  await page.reload();
  await expect(page.getByRole("article")).toContainText(ENDLESS.name);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.reload();
  await expect(page.getByLabel("Admin token")).toBeVisible();
});

test("a dropped file is read, refused with its line, mended, solved and downloaded", async ({
  swarm,
}) => {
  const server = await swarm.signald();
  const { page } = await swarm.open(`${server.url}console.html#${TOKEN}`);
  const create = page.getByRole("button", { name: "Create the job" });
  await expect(create).toBeDisabled();
  expect(page.url()).not.toContain(TOKEN);

  await drop(page, `${HOSTILE}.fsp`, "3 2\n1 2 3\n3 two 1\n");
  await expect(page.getByRole("status")).toContainText("say which with “Kind of problem”");
  await page.getByLabel("Kind of problem").selectOption("flowshop");
  await expect(page.getByRole("status")).toContainText(/(line |:)3\b.*two/);
  await expect(create).toBeDisabled();
  await drop(page, `${HOSTILE}.fsp`, "3 2\n1 2 3\n3 2 1\n");
  await expect(page.getByRole("status")).toContainText("3 jobs by 2 machines");
  await expect(page.getByRole("article")).toHaveCount(0);
  await page.getByLabel("Title").fill(HOSTILE);
  await create.click();

  const job = page.getByRole("article");
  await expect(job.getByRole("heading")).toHaveText(HOSTILE);
  await expect(job).toContainText("waiting for computers");
  const tab = await swarm.tab(await job.getByLabel("Link", { exact: true }).inputValue());
  await tab.proves(7);
  await expect(job).toContainText("finished: optimal");
  const result = await downloadedJSON(page, job.getByRole("button", { name: "Download" }));
  expect(result).toMatchObject({ problem: "flowshop", status: "optimal", objective: 7 });
  await expect(page.locator("#pwned")).toHaveCount(0);
});

test("a built-in job is watched, paused, resumed, cancelled and deleted", async ({ swarm }) => {
  const server = await swarm.signald();
  const phone = { viewport: { width: 360, height: 700 } };
  const { page } = await swarm.open(`${server.url}console.html#${TOKEN}`, phone);
  await page.getByLabel("built-in").fill(ENDLESS.name);
  await expect(page.getByRole("status")).toContainText("50 jobs by 20 machines");
  await page.getByRole("button", { name: "Create the job" }).click();
  const job = page.getByRole("article");
  const press = (name) => job.getByRole("button", { name }).click();
  const tab = await swarm.tab(await job.getByLabel("Link", { exact: true }).inputValue(), CRAWL);
  await expect(job).toContainText(/running.*Best\d{4}.*Computers1/);
  await job.getByText("QR code").click();
  await expect(job.getByRole("img", { name: "QR code" })).toBeVisible();
  await expectAccessible(page);
  await expectNoSidewaysScroll(page);

  await press("Pause");
  await tab.says(/Paused by the organiser/);
  await press("Resume");
  await tab.says(/^Working/);
  page.once("dialog", (dialog) => dialog.dismiss());
  await press("Cancel");
  expect(await server.firstJob()).toMatchObject({ state: "running" });
  page.on("dialog", (dialog) => dialog.accept());
  await press("Cancel");
  await tab.says(/cancelled/);
  await press("Delete");
  await expect(job).toHaveCount(0);
});
