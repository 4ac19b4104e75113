import { ArchiveRestore } from 'lucide-preact';
import { useEffect, useState } from 'preact/hooks';
import { revision, stationOf } from '../api/control';
import { session } from '../api/session';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { useLoad, useSettled } from '../ui/hooks';
import { SearchBox } from '../ui/Inputs';
import { arrowsAmong } from '../ui/keys';
import { ErrorText } from '../ui/Notices';
import { configHref } from '../ui/router';
import { DeletedDialog } from './DeletedDialog';
import { ancestorsOf, findNodes, loadGroups, loadStations, setExpanded } from './nodes';
import { TreeItem } from './TreeItem';

function Matches({ station, text, onPick }: { station: string; text: string; onPick: () => void }) {
  const { data, error } = useLoad([station, text], (signal) => findNodes(station, text, signal));
  return (
    <div class="matches">
      <ErrorText error={error} />
      {data?.nodes.map((node) => (
        <a key={node.path} href={configHref(node.path)} onClick={onPick}>
          {node.title}
          <small>{node.place}</small>
        </a>
      ))}
      {data?.nodes.length === 0 && <p class="none">Nothing matches</p>}
      {data?.isCut && <p class="none">There are more. Type more of the name.</p>}
    </div>
  );
}

/** The nodes of this station and of its external hosts, read as they are opened. */
export function Tree({ selected }: { selected: string }) {
  const [search, setSearch] = useState('');
  const wanted = useSettled(search.trim());
  const { data: groups = [] } = useLoad('station', (signal) => loadGroups('', signal));
  const { data: stations = [] } = useLoad(revision.value, loadStations);
  useEffect(() => setExpanded(ancestorsOf(selected), true), [selected]);
  return (
    <aside class="tree" onKeyDown={arrowsAmong('input, a, button')}>
      <SearchBox label="Find a node" value={search} onValue={setSearch} />
      {search && wanted ? (
        <Matches station={stationOf(selected)} text={wanted} onPick={() => setSearch('')} />
      ) : (
        <ul role="tree" aria-label="Nodes">
          <TreeItem node={{ path: '', id: '', title: session.value?.stationName ?? 'Station', groups }} />
          {stations.length > 0 && (
            <li role="none" class="tree-caption">
              Other stations
            </li>
          )}
          {stations.map((station) => (
            <TreeItem key={station.path} node={station} />
          ))}
        </ul>
      )}
      <Button kind="quiet" icon={ArchiveRestore} onClick={() => openDialog(<DeletedDialog station={stationOf(selected)} />)}>
        Deleted nodes
      </Button>
    </aside>
  );
}
