import { useState } from 'preact/hooks';
import { Dialog } from '../ui/Dialog';
import { formatCount } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { ErrorText } from '../ui/Notices';
import { dropDraftsBelow } from './drafts';
import { type Listed, loadDependents, removeNode } from './editing';
import { NameList } from './NameList';

const BELONGINGS: Record<string, string> = {
  archives: 'Its archives',
  transports: 'Its transport, which nothing else uses',
  entries: 'Its catalogue entries, with their limits',
};

interface Props {
  node: string;
  title: string;
  /** Deletes the node alone, on a station that cannot tell what depends on it. */
  deleteAlone: () => Promise<unknown>;
  onDeleted?: () => void;
}

/** Says what a deletion affects, and offers to delete what belongs to the node with it. */
export function DeleteDialog({ node, title, deleteAlone, onDeleted }: Props) {
  const { data, error } = useLoad(node, (signal) => loadDependents(node, signal));
  const [kept, setKept] = useState<string[]>([]);
  const belongings = data?.lists.filter((list) => list.id in BELONGINGS) ?? [];
  const copies = data?.lists.find((list) => list.id === 'copies');
  const users = data?.lists.find((list) => list.id === 'users');
  const goesToo = (list: Listed) => list.isAllowed && !kept.includes(list.id);
  const toggle = (id: string) => setKept(kept.includes(id) ? kept.filter((each) => each !== id) : [...kept, id]);

  async function remove() {
    const chosen = belongings.filter(goesToo).map((list) => list.id);
    await (data ? removeNode(node, chosen) : deleteAlone());
    dropDraftsBelow(node);
    onDeleted?.();
  }

  return (
    <Dialog title={`Delete ${title}?`} action="Delete" isDangerous isWaiting={!data && !error} onSubmit={remove}>
      <p>
        It is deleted at once with all that it holds, and Revert does not bring it back.{' '}
        {data && 'For 30 days you can restore it from Deleted nodes, below the tree. Recorded history stays.'}
      </p>
      {!data && <ErrorText error={error && `What depends on it is not known: ${error}`} />}
      {belongings.length > 0 && (
        <section class="affected">
          <h3>Delete with it</h3>
          {belongings.map((list) => (
            <div key={list.id}>
              <label class="tick">
                <input type="checkbox" checked={goesToo(list)} disabled={!list.isAllowed} onChange={() => toggle(list.id)} />
                {BELONGINGS[list.id]}
                {list.count > 1 && ` (${formatCount(list.count)})`}
                {!list.isAllowed && <small>You lack the right</small>}
              </label>
              <NameList list={list} />
            </div>
          ))}
        </section>
      )}
      {users && (
        <section class="affected">
          <h3>These depend on it</h3>
          <NameList list={users} showsKinds />
        </section>
      )}
      {copies && (
        <section class="affected">
          <h3>These copies of it are unsaved, and are saved first</h3>
          <NameList list={copies} showsKinds />
        </section>
      )}
    </Dialog>
  );
}
