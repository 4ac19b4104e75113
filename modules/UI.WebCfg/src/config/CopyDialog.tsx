import { useState } from 'preact/hooks';
import { askAll, change, escapeId, failureOf, fieldPath, request, stationOf, withinStation } from '../api/control';
import { Dialog } from '../ui/Dialog';
import { Labelled, TextInput } from '../ui/Inputs';
import { configHref, go } from '../ui/router';
import { parentOf } from './model';

/** Copies a node with all that it holds, beside itself or into another parent. */
export function CopyDialog({ node, prefix, id }: { node: string; prefix: string; id: string }) {
  const [newId, setNewId] = useState(`${id}_copy`);
  const [parent, setParent] = useState(withinStation(parentOf(node)));
  const station = stationOf(node);
  async function copy() {
    const dst = `${parent.trim().replace(/\/+$/, '')}/${prefix}${escapeId(newId.trim())}`;
    // The station would copy over a node that is there.
    const [existing] = await askAll([request('modify', { path: fieldPath(station + dst, '/obj') })]);
    if (existing && failureOf(existing) === undefined) {
      throw new Error(`'${newId}' is there already. Choose another id.`);
    }
    await change(request('copy', { path: fieldPath(station, '/obj'), src: withinStation(node), dst }));
    go(configHref(station + dst));
  }
  return (
    <Dialog title={`Copy ${id}`} action="Copy" onSubmit={copy}>
      <Labelled label="Id of the copy">
        <TextInput required value={newId} onValue={setNewId} />
      </Labelled>
      <Labelled label="Into" hint="The control path of the node that is to hold it.">
        <TextInput required class="mono" value={parent} onValue={setParent} />
      </Labelled>
    </Dialog>
  );
}
