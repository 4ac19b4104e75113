import { Save } from 'lucide-preact';
import { askAll, fieldPath, request, revision } from '../api/control';
import { administers, rights } from '../api/rights';
import { saveNode } from '../config/NodeTools';
import { Button } from '../ui/Button';
import { Dialog, openDialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';

const PERIOD = 10_000;

/** Tells only of changes that the user may save: in the whole station, or in her subsystems. */
export function UnsavedChanges() {
  const nodes = administers('root') ? [''] : (rights.value?.administers ?? []).map((group) => `/sub_${group}`);
  const { data: unsaved = [] } = useLoad(
    [nodes, revision.value],
    async (signal) => {
      const questions = nodes.map((node) => request('modify', { path: fieldPath(node, '/obj') }));
      const replies = await askAll(questions, signal);
      return nodes.filter((_, place) => Number(replies[place]?.textContent) > 0);
    },
    PERIOD,
  );
  async function saveAll() {
    for (const node of unsaved) {
      await saveNode(node);
    }
  }
  const save = () =>
    openDialog(
      <Dialog title="Save all changes?" action="Save" onSubmit={saveAll}>
        <p>They are in force already. Saving keeps them when the station starts again.</p>
      </Dialog>,
    );
  return unsaved.length > 0 ? (
    <Button icon={Save} onClick={save}>
      Unsaved changes
    </Button>
  ) : null;
}
