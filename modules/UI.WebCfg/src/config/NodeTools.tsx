import { Copy, Save, Trash2, Undo2 } from 'lucide-preact';
import { attribute, change, fieldPath, request } from '../api/control';
import { maySave } from '../api/rights';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { useAction, useLoad } from '../ui/hooks';
import { ErrorText, toast } from '../ui/Notices';
import { configHref, go } from '../ui/router';
import { CopyDialog } from './CopyDialog';
import { DeleteDialog } from './DeleteDialog';
import { demandNoDrafts } from './drafts';
import { type NodePage, parentOf } from './model';
import { loadGroups } from './nodes';
import { RevertDialog } from './RevertDialog';

export async function saveNode(node: string) {
  const reply = await change(request('save', { path: fieldPath(node, '/obj') }));
  toast(attribute(reply, 'rez') === '1' ? `Saved in part. ${attribute(reply, 'mtxt')}` : 'Saved');
}

/** What can be done with a node as a whole. */
export function NodeTools({ page: { node, title, isModified } }: { page: NodePage }) {
  const { run, isBusy, error } = useAction();
  const isSavable = isModified && maySave(node);
  const parent = parentOf(node);
  const segment = node.slice(parent.length + 1);
  const siblings = useLoad(parent, (signal) => loadGroups(parent, signal));
  const prefix = siblings.data?.find((group) => group.isWritable && segment.startsWith(group.prefix))?.prefix;
  const id = segment.slice(prefix?.length).replaceAll('%2f', '/').replaceAll('%25', '%');

  async function save() {
    demandNoDrafts(node);
    await saveNode(node);
  }

  const revert = () => openDialog(<RevertDialog node={node} title={title} />);

  const remove = () =>
    openDialog(
      <DeleteDialog
        node={node}
        title={title}
        deleteAlone={() => change(request('del', { path: fieldPath(parent, `/br/${prefix ?? ''}`), id }))}
        onDeleted={() => go(configHref(parent))}
      />,
    );

  return (
    <>
      <div class="row">
        {prefix !== undefined && (
          <>
            <Button
              icon={Copy}
              label="Copy this node"
              onClick={() => openDialog(<CopyDialog node={node} prefix={prefix} id={id} />)}
            />
            <Button icon={Trash2} label="Delete this node" onClick={remove} />
          </>
        )}
        <Button icon={Undo2} disabled={!isSavable} onClick={revert}>
          Revert
        </Button>
        <Button icon={Save} kind={isSavable ? 'primary' : undefined} disabled={!isSavable || isBusy} onClick={() => run(save)}>
          Save
        </Button>
      </div>
      <ErrorText error={error} />
    </>
  );
}
