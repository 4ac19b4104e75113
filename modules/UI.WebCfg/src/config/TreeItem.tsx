import { ChevronRight } from 'lucide-preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { revision } from '../api/control';
import { formatCount } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { ErrorText } from '../ui/Notices';
import { configHref, route } from '../ui/router';
import { expanded, type Group, loadChildren, setExpanded, type TreeNode } from './nodes';

const NODES_AT_ONCE = 100;

export function TreeItem({ node }: { node: TreeNode }) {
  const link = useRef<HTMLAnchorElement>(null);
  const groups = node.groups.filter((group) => group.hasChildren);
  const isOpen = groups.length > 0 && expanded.value.has(node.path);
  const isSelected = route.value.rest === node.path;
  useEffect(() => {
    if (isSelected) {
      link.current?.scrollIntoView({ block: 'nearest' });
    }
  }, [isSelected]);

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'ArrowRight' || (event.key === 'ArrowLeft' && isOpen)) {
      setExpanded([node.path], event.key === 'ArrowRight');
    } else if (event.key === 'ArrowLeft') {
      link.current?.closest('[role=group]')?.parentElement?.querySelector('a')?.focus();
    }
  }

  return (
    <li role="none">
      <div class="tree-row">
        <span class="twisty" onClick={() => setExpanded([node.path], !isOpen)}>
          {groups.length > 0 && <ChevronRight size={14} aria-hidden />}
        </span>
        <a
          ref={link}
          role="treeitem"
          href={configHref(node.path)}
          title={node.id && node.id !== node.title ? `${node.title} (${node.id})` : node.title}
          tabIndex={isSelected || !node.path ? 0 : -1}
          aria-selected={isSelected}
          aria-expanded={groups.length > 0 ? isOpen : undefined}
          onKeyDown={onKeyDown}
          onClick={() => setExpanded([node.path], true)}
        >
          {node.title}
        </a>
        {node.unsaved && <span class={`unsaved ${node.unsaved}`} title="Has unsaved changes" />}
      </div>
      {isOpen && <Children path={node.path} groups={groups} />}
    </li>
  );
}

function Children({ path, groups }: { path: string; groups: Group[] }) {
  const { data = [], error } = useLoad([path, groups, revision.value], (signal) => loadChildren(path, groups, signal));
  return (
    <ul role="group">
      {data.length === 0 && <ErrorText error={error} />}
      {data.map(({ group, nodes }) => (
        <Siblings key={group.prefix} caption={data.length > 1 ? group.label : ''} nodes={nodes} />
      ))}
    </ul>
  );
}

function Siblings({ caption, nodes }: { caption: string; nodes: TreeNode[] }) {
  const [limit, setLimit] = useState(NODES_AT_ONCE);
  const shown = nodes.filter((node, index) => index < limit || `${route.value.rest}/`.startsWith(`${node.path}/`));
  return (
    <>
      {caption && (
        <li role="none" class="tree-caption">
          {caption}
        </li>
      )}
      {shown.map((node) => (
        <TreeItem key={node.path} node={node} />
      ))}
      {shown.length < nodes.length && (
        <li role="none">
          <button type="button" role="treeitem" class="tree-more" onClick={() => setLimit(limit * 5)}>
            {formatCount(nodes.length - shown.length)} more
          </button>
        </li>
      )}
    </>
  );
}
