import { useState } from 'preact/hooks';
import { askAll, change, escapeId, failureOf, fieldPath, request, stationOf, withinStation } from '../api/control';
import { Dialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';
import { configHref, go } from '../ui/router';
import { loadDependents } from './editing';
import { parentOf } from './model';

/** Copies a node with all that it holds, beside itself or into another parent. */
export function CopyDialog({ node, prefix, id }: { node: string; prefix: string; id: string }) {
  const [newId, setNewId] = useState(`${id}_copy`);
  const [parent, setParent] = useState(withinStation(parentOf(node)));
  const [name, setName] = useState('');
  const [chosenLine, setChosenLine] = useState<string>();
  const [address, setAddress] = useState<string>();
  const { data, error } = useLoad(node, (signal) => loadDependents(node, signal));
  const station = stationOf(node);
  const isController = prefix === 'cntr_';
  const line = data?.line;
  const lineChoice = chosenLine ?? (line?.isAllowed && !line.isShared ? 'own' : 'same');
  async function copy() {
    const dst = `${parent.trim().replace(/\/+$/, '')}/${prefix}${escapeId(newId.trim())}`;
    // The station would copy over a node that is there.
    const [existing] = await askAll([request('modify', { path: fieldPath(station + dst, '/obj') })]);
    if (existing && failureOf(existing) === undefined) {
      throw new Error(`'${newId}' is there already. Choose another id.`);
    }
    const device = { whole: '1', name: name.trim(), line: line && lineChoice, address: address?.trim() };
    await change(request('copy', { path: fieldPath(station, '/obj'), src: withinStation(node), dst, ...device }));
    go(configHref(station + dst));
  }
  return (
    <Dialog title={`Copy ${id}`} action="Copy" isWaiting={!data && !error} onSubmit={copy}>
      <Labelled label="Id of the copy">
        <TextInput required value={newId} onValue={setNewId} />
      </Labelled>
      {isController && data && (
        <Labelled label="Name of the copy">
          <TextInput placeholder="The original's, with (copy)" value={name} onValue={setName} />
        </Labelled>
      )}
      {line?.isAllowed && (
        <Labelled label="Line">
          <Select
            choices={choicesOf({ own: 'A transport of its own', same: `${line.id}, as another unit on a bus or gateway` })}
            value={lineChoice}
            onValue={setChosenLine}
          />
        </Labelled>
      )}
      {line && lineChoice === 'own' && (
        <Labelled label="Address" hint="Unless you change it, this leads to the original's equipment.">
          <TextInput required class="mono" value={address ?? line.address} onValue={setAddress} />
        </Labelled>
      )}
      <Labelled label="Into" hint="The control path of the node that is to hold it.">
        <TextInput required class="mono" value={parent} onValue={setParent} />
      </Labelled>
      {data?.lists.some((list) => ['archives', 'entries'].includes(list.id)) && (
        <p>The copy gets archives and catalogue entries of its own, which are saved with it.</p>
      )}
      {data?.copyStops && (
        <p>
          It does not run, now or at a start, until you tell it to. Its unit, links and other settings are the original's, so
          check them first.
        </p>
      )}
    </Dialog>
  );
}
