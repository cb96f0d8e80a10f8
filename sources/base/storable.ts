// What text a launch record may hold. Caches go into CI artefacts and image layers, so anyone may come to read one.

/** `git@` in an SSH address is the same for everyone, and is in most manifests. JSON may escape each slash. */
export function hasLoginInUrl(text: string): boolean {
  return /:\\?\/\\?\/(?!git@)[^\s/"'\\]*@/.test(text);
}

/** Whether some lines of a file are each one of these settings and its value, with no comment and in no section. */
export function areOnlySettings(lines: string, keys: readonly string[], wholeFile: string): boolean {
  if (lines === '') return true;
  const isSetting = (line: string): boolean =>
    keys.includes(/^([\w-]+)(?: *[=:]| )[^#;\r]*\r?$/.exec(line)?.[1] ?? '');
  return (
    lines.split('\n').slice(0, -1).every(isSetting) && !/^\s*\[/m.test(wholeFile) && !hasLoginInUrl(lines)
  );
}
