import { change, fieldPath, request } from '../api/control';
import { Dialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';
import { configHref, go } from '../ui/router';
import { dropDraftsBelow } from './drafts';
import { loadLinked, removeNode } from './editing';
import { parentOf } from './model';
import { NameList } from './NameList';

export function RevertDialog({ node, title }: { node: string; title: string }) {
  const { data, error } = useLoad(node, (signal) => loadLinked(node, signal));
  const linked = data?.linked;
  async function revert() {
    if (data?.isNew) {
      await removeNode(node, []);
      go(configHref(parentOf(node)));
    } else {
      await change(request('load', { path: fieldPath(node, '/obj') }));
    }
    dropDraftsBelow(node);
  }
  return (
    <Dialog title="Revert to what is saved?" action="Revert" isDangerous isWaiting={!data && !error} onSubmit={revert}>
      {data?.isNew ? (
        <p>{title} has never been saved, so it is removed.</p>
      ) : (
        <p>Unsaved changes to {title} and all below it are lost.</p>
      )}
      {linked && linked.count > 0 && (
        <section class="affected">
          <h3>What the same actions changed in these is taken back too</h3>
          <NameList list={linked} showsKinds />
        </section>
      )}
    </Dialog>
  );
}
