/** What help, completions and the reference page say of a command. */
export interface Manual {
  readonly group: 'Projects' | 'Runtimes' | 'Shims' | 'Cache' | 'Diagnosis' | 'Installation' | 'Older names';
  /** What follows the command's name, options aside. */
  readonly operands?: string;
  readonly summary: string;
  readonly details?: string;
  readonly examples: readonly (readonly [what: string, args: string])[];
  /** What the operands complete to. */
  readonly completes?: readonly string[];
}

/** A manual, with what the command's definition adds. */
export interface Page extends Manual {
  /** The words that call it, the main spelling first. */
  readonly paths: readonly (readonly string[])[];
  readonly options: readonly {
    readonly names: readonly string[];
    readonly takesValue: boolean;
    readonly description: string;
  }[];
}

export const GROUPS: readonly Manual['group'][] = [
  'Projects',
  'Runtimes',
  'Shims',
  'Cache',
  'Diagnosis',
  'Installation',
  'Older names',
];

export function nameOf({ paths }: Page): string {
  return paths[0]?.join(' ') ?? '';
}

export function synopsisOf(page: Page): string {
  return ['packbridge', nameOf(page), page.options.length > 0 && '[options]', page.operands]
    .filter(Boolean)
    .join(' ');
}

export function spellOption({ names, takesValue }: Page['options'][number]): string {
  return names.join(', ') + (takesValue ? ' <value>' : '');
}
