// Reads the pnpm and the runtime that `pnpm-lock.yaml` locks. The file may have many megabytes, so the block that
// matters is found by its indentation, and only that block is parsed.

import { join, relative, sep } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { hasCode } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import { hashOfIntegrity } from '../../base/integrity.js';
import { dig, digString, isObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { plainText, positionOf } from '../../base/text.js';
import { type Context, warn } from '../../config/context.js';

export interface LockedElsewhere {
  readonly path: string;
  readonly version: string;
  /** By `<package>@<version>`, or by the URL of Node's archive. */
  readonly hashes: Readonly<Record<string, Hash>>;
}

const FILE = 'pnpm-lock.yaml';

/** A document's start marker, which only blank lines and comments may come before. */
const LEADING_MARKER = /^(?:[ \t]*(?:#.*)?\r?\n)*---/;

/** `projects` is what `importers` is called from format 13 on. */
const IMPORTERS = ['importers', 'projects'];

/** The pnpm release that pnpm locked for itself, in the first of its lockfile's two documents. */
export async function readLockedPnpm(context: Context, folder: string): Promise<LockedElsewhere | undefined> {
  const path = join(folder, FILE);
  const bytes = context.inputs.readUntil(path, LIMITS.lockfileBytes, (start) => {
    const text = bytesAsText(start);
    // The first line that says something shows that there is no such document.
    return LEADING_MARKER.test(text)
      ? mainDocumentStart(text)
      : /^(?:[ \t]*(?:#.*)?\r?\n)*[a-z].*\n/.exec(text)?.[0].length;
  });
  const text = bytes && plainText(bytes);
  if (!text || !LEADING_MARKER.test(text)) return undefined;
  const lock = await parseOrWarn(
    context,
    path,
    text.slice(0, mainDocumentStart(text)).replace(/\n---$/, ''),
    'pnpm',
  );

  const versions = IMPORTERS.map((key) =>
    digString(lock, key, '.', 'packageManagerDependencies', 'pnpm', 'version'),
  );
  const version = validVersion(versions.find(Boolean));
  const packages = dig(lock, 'packages');
  const hashes = Object.entries(isObject(packages) ? packages : {}).flatMap(([id, entry]) => {
    const hash = hashOfIntegrity(digString(entry, 'resolution', 'integrity') ?? '');
    return hash ? [[id, hash] as const] : [];
  });
  return version ? { path, version, hashes: Object.fromEntries(hashes) } : undefined;
}

/** The runtime that pnpm locked for one project of a workspace, in the lockfile's main document. */
export async function readLockedRuntime(
  context: Context,
  root: string,
  project: string,
  name: string,
): Promise<LockedElsewhere | undefined> {
  const path = join(root, FILE);
  const importer = relative(root, project).split(sep).join('/') || '.';
  const blockIn = (text: string): Block & { offset: number } => {
    const offset = mainDocumentStart(text) ?? 0;
    const blocks = IMPORTERS.map((key) => narrow(text.slice(offset), [key, importer]));
    return { ...blocks.reduce((a, b) => (b.depth > a.depth ? b : a)), offset };
  };
  const bytes = context.inputs.readUntil(path, LIMITS.lockfileBytes, (start) => {
    const text = bytesAsText(start);
    const { end, offset } = blockIn(text);
    const isInFirstDocument = LEADING_MARKER.test(text) && offset === 0;
    return end && !isInFirstDocument ? offset + end : undefined;
  });
  const block = bytes && blockIn(plainText(bytes));
  if (!bytes || !block || !/(?:runtime|tool):/.test(block.text)) return undefined;

  const data = await parseOrWarn(context, path, inPlace(plainText(bytes), block), name);
  const routes = IMPORTERS.map((key) => [key, importer].slice(block.depth));
  const references = routes.flatMap((route) =>
    ['devDependencies', 'dependencies'].map(
      (field) => digString(data, ...route, field, name, 'version') ?? '',
    ),
  );
  const reference = references.find((text) => /^(?:runtime|tool):/.test(text));
  const version = validVersion(reference?.replace(/^\w+:/, ''));
  return version
    ? { path, version, hashes: await archiveHashes(context, path, `${name}@${reference}`) }
    : undefined;
}

/** These lie too far down the file for a record to keep a copy. */
async function archiveHashes(context: Context, path: string, id: string): Promise<Record<string, Hash>> {
  const text = plainText(context.inputs.readLarge(path, LIMITS.lockfileBytes) ?? Buffer.alloc(0));
  const keys = ['packages', id];
  const block = narrow(text.slice(mainDocumentStart(text) ?? 0), keys);
  const data = block.text.includes('variants') ? await parseOrWarn(context, path, block.text, id) : undefined;
  const variants = dig(data, ...keys.slice(block.depth), 'resolution', 'variants');
  const hashes = (Array.isArray(variants) ? variants : []).flatMap((variant: unknown) => {
    const hash = hashOfIntegrity(digString(variant, 'resolution', 'integrity') ?? '');
    return hash ? [[digString(variant, 'resolution', 'url') ?? '', hash] as const] : [];
  });
  return Object.fromEntries(hashes);
}

/** A block with as many empty lines before it as the file has lines, so that an error names the right one. */
function inPlace(text: string, block: Block): string {
  return '\n'.repeat(positionOf(text, text.indexOf(block.text)).line - 1) + block.text;
}

/** Just past the marker between the two documents, if there are two. */
function mainDocumentStart(text: string): number | undefined {
  const first = LEADING_MARKER.exec(text)?.[0].length;
  const second = first === undefined ? -1 : text.indexOf('\n---', first);
  return second === -1 ? undefined : second + '\n---'.length;
}

/** One character a byte, so that positions are those in the file. Nothing matches in UTF-16, so all of it is read. */
function bytesAsText(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '\n\n\n');
}

/** pnpm is what repairs a lockfile with conflict marks, so a broken one must not keep it from starting. */
async function parseOrWarn(context: Context, path: string, text: string, what: string): Promise<unknown> {
  const { parseYaml } = await import('../../parsers/yaml.js');
  try {
    return parseYaml(path, text, 'MANIFEST_INVALID');
  } catch (error) {
    if (!hasCode(error, 'MANIFEST_INVALID', 'LIMIT_EXCEEDED')) throw error;
    warn(context, `${error.message} The ${what} version locked in it is not used.`);
    return undefined;
  }
}

interface Block {
  /** The lines below the key, or the whole text if no key was found. */
  readonly text: string;
  /** How many of the keys were followed. A mapping in flow style stops the descent. */
  readonly depth: number;
  /** Where the line after the block has shown that it ends. Unset if it runs to the end of the text. */
  readonly end: number | undefined;
}

/** Follows keys into a block-style YAML document by indentation alone, so that only a small part needs parsing. */
export function narrow(document: string, keys: readonly string[]): Block {
  let [start, end, indent, depth] = [0, document.length, '', 0];
  for (const key of keys) {
    const escaped = key.replace(/[^\w]/g, '\\$&');
    const heading = new RegExp(`^${indent}(['"]?)${escaped}\\1: *\\r?\\n`, 'm').exec(
      document.slice(start, end),
    );
    if (!heading) break;
    start += heading.index + heading[0].length;
    const next = new RegExp(`^ {0,${indent.length}}[^\\s#]`, 'm').exec(document.slice(start, end));
    end = next ? start + next.index : end;
    indent = /^ +(?=\S)/m.exec(document.slice(start, end))?.[0] ?? '';
    depth++;
  }
  const nextLine = end < document.length ? /^ *\S/.exec(document.slice(end, end + 200))?.[0] : undefined;
  return { text: document.slice(start, end), depth, end: nextLine ? end + nextLine.length : undefined };
}
