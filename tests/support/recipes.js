import fs from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './sandbox.js';

/** The first code block under a heading of docs/guides/ci-and-images.md, so that tests run what readers copy. */
export function recipe(heading) {
  const page = fs.readFileSync(join(ROOT, 'docs/guides/ci-and-images.md'), 'utf8');
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  return /^```\w+\n(.*?)^```/ms.exec(section)[1];
}
