import { signal } from '@preact/signals';

/** What has been typed and not yet applied, by control path. It outlives a visit to another page. */
export const drafts = signal<ReadonlyMap<string, string>>(new Map());

export function setDraft(path: string, text: string | undefined) {
  const next = new Map(drafts.peek());
  if (text === undefined) {
    next.delete(path);
  } else {
    next.set(path, text);
  }
  drafts.value = next;
}

/** The paths of the drafts on a node's own page. */
export const draftsOf = (node: string) => [...drafts.value.keys()].filter((path) => path.startsWith(`${node}/%2f`));

export function dropDraftsBelow(node: string) {
  drafts.value = new Map([...drafts.peek()].filter(([path]) => !path.startsWith(`${node}/`)));
}

addEventListener('beforeunload', (event) => {
  if (drafts.peek().size > 0) {
    event.preventDefault();
  }
});
