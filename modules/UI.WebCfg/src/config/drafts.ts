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

export function dropDraftsBelow(node: string) {
  drafts.value = new Map([...drafts.peek()].filter(([path]) => !path.startsWith(`${node}/`)));
}

addEventListener('beforeunload', (event) => {
  if (drafts.peek().size > 0) {
    event.preventDefault();
  }
});

/** What acts on a node's fields must not seem to have taken text that the station has never seen. */
export function demandNoDrafts(node: string) {
  if ([...drafts.peek().keys()].some((path) => path.startsWith(`${node}/%2f`))) {
    throw new Error('A field of this node has text that is not applied. Apply or discard it first.');
  }
}
