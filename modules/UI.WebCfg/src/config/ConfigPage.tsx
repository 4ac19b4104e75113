import { route } from '../ui/router';
import { NodeView } from './NodeView';
import { Tree } from './Tree';

export function ConfigPage() {
  const node = route.value.rest;
  return (
    <div class="configurator">
      <Tree selected={node} />
      <NodeView key={node} node={node} />
    </div>
  );
}
