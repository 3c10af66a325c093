// Opens a report in Chromium as a reader would, at desktop and phone width, and
// prints what it saw as JSON.
//
//   node browser.mjs REPORT.html [SCREENSHOT_FOLDER]
//
// Chromium is found on PATH, or named by the variable CHROMIUM.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const SCREENS = { desktop: { width: 1280, height: 900 }, phone: { width: 375, height: 740 } };

function findChromium() {
  const candidates = process.env.PATH.split(path.delimiter).flatMap(folder =>
    ['chromium', 'chromium-browser', 'google-chrome'].map(name => path.join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!found) throw new Error('Chromium is not on PATH: install it, or set CHROMIUM to its path');
  return found;
}

const settle = page => page.evaluate(() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done))));

// Returns the range of time and the picture of each plot in the first plot's group.
async function linkedPlots(page) {
  await settle(page);
  return page.$$eval('.timeplot[data-group="0"]', figures => figures.map(figure => ({
    from: Number(figure.dataset.from),
    to: Number(figure.dataset.to),
    picture: figure.querySelector('canvas').toDataURL(),
  })));
}

// Drags across the first plot, resets it, and zooms it with its button.
async function zoom(page, problems) {
  const canvas = page.locator('.timeplot canvas').first();
  await canvas.scrollIntoViewIfNeeded();
  const box = await canvas.boundingBox(), y = box.y + box.height / 2;
  const before = await linkedPlots(page);
  await page.mouse.move(box.x + box.width * 0.4, y);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width * 0.6, y, { steps: 3 });
  await page.mouse.up();
  await page.mouse.move(0, 0);
  const after = await linkedPlots(page);
  await canvas.dblclick();
  const reset = await linkedPlots(page);
  await page.locator('[data-action="in"]').first().click();
  const halved = await linkedPlots(page);

  const share = ([plot]) => (plot.to - plot.from) / (before[0].to - before[0].from);
  if (!(share(after) > 0.15 && share(after) < 0.3)) problems.push(`a drag over a fifth of a plot left ${share(after)} of it in view`);
  if (after.some((plot, i) => plot.picture === before[i].picture)) problems.push('a plot was not redrawn after the zoom');
  if (after.some(plot => plot.from !== after[0].from || plot.to !== after[0].to)) problems.push('linked plots show different times');
  if (share(reset) !== 1) problems.push('a double click did not reset the zoom');
  if (Math.abs(share(halved) - 0.5) > 1e-6) problems.push('the + button did not halve the view');
  return after.length;
}

// Scrubs the first animation, and returns whether its picture changed.
async function scrub(page) {
  const figure = page.locator('.animation').first(), slider = figure.locator('input');
  const last = Number(await slider.getAttribute('max')), pictures = new Set();
  for (const frame of [last, last >> 1, 0]) {
    await slider.fill(String(frame));
    pictures.add(await figure.locator('canvas').evaluate(canvas => canvas.toDataURL()));
  }
  return pictures.size > 1;
}

async function visit(browser, url, screen, screenshots) {
  const problems = [];
  const page = await browser.newPage({ viewport: SCREENS[screen], offline: true, reducedMotion: 'reduce' });
  page.on('console', message => ['error', 'warning'].includes(message.type()) && problems.push(`console: ${message.text()}`));
  page.on('pageerror', error => problems.push(`script: ${error.message}`));
  page.on('request', request => request.url() !== url && problems.push(`request: ${request.url()}`));
  await page.goto(url);
  await settle(page);
  if (screenshots) await page.screenshot({ path: path.join(screenshots, `${screen}.png`), fullPage: true });
  const seen = await page.evaluate(() => ({
    title: document.title,
    text: document.body.innerText,
    timePlots: document.querySelectorAll('.timeplot[data-from]').length,
    figures: document.querySelectorAll('.static svg').length,
    animations: document.querySelectorAll('.animation').length,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  }));
  if (seen.overflow > 0) problems.push(`the page is ${seen.overflow} px wider than the screen`);
  seen.zoomed = seen.timePlots ? await zoom(page, problems) : 0;
  seen.animationMoved = seen.animations > 0 && await scrub(page);
  await page.close();
  return { ...seen, problems: problems.map(problem => `${screen}: ${problem}`) };
}

const [file, screenshots] = process.argv.slice(2);
if (!file) throw new Error('usage: node browser.mjs REPORT.html [SCREENSHOT_FOLDER]');
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND'],
});
try {
  const url = pathToFileURL(path.resolve(file)).href;
  const desktop = await visit(browser, url, 'desktop', screenshots);
  const phone = await visit(browser, url, 'phone', screenshots);
  console.log(JSON.stringify({ ...desktop, problems: [...desktop.problems, ...phone.problems] }));
} finally {
  await browser.close();
}
